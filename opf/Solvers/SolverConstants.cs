using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Solvers;

/// <summary>
/// Every number that the local solver is tuned by, with its reason. Amounts are in p.u. of power or its like, and costs
/// in the goal's scale, where 1 p.u. of power is worth about 1. The interior-point method keeps its paper's constants.
/// </summary>
internal static class SolverConstants
{
    // When a solve ends.

    /// <summary>A solve to a rougher tolerance than this is only a stage on the way to a rounded setting.</summary>
    public const double RoughestFinalTolerance = 1e-7;

    /// <summary>What an outage may still break after such a stage. Rounding will move it by more.</summary>
    public const double ViolationOfStage = 2e-3;

    /// <summary>Each step gains several times less than the last, so after this many tolerances one is left.</summary>
    public const double GainPerTolerance = 5;

    /// <summary>A tolerance is a share of the goal's value, or of this where that is near 0.</summary>
    public const double SmallestGoalScale = 0.01;

    /// <summary>
    /// A solve usually takes a dozen steps. One that takes more may be creeping along corners, such as that of a unit
    /// at its limit after an outage.
    /// </summary>
    public const int UsualSteps = 12, ManySteps = 25, MostStepsOfSolve = 60;

    /// <summary>A step that gains less than this share of the goal is a sign of that.</summary>
    public const double LittleGain = 1e-6;

    /// <summary>A step is slow if even its model keeps this share of the violation.</summary>
    public const double SlowViolationShare = 0.5;

    /// <summary>One slow step may only have had a poor model. This many in a row are a stall.</summary>
    public const int SlowStepsOfStall = 2;

    // The penalty of hard limits.

    /// <summary>Multipliers are about 1, and an exact penalty must stay well above them.</summary>
    public const double FirstPenalty = 100;

    /// <summary>A stalled solve gets two more tries, each with limits worth ten times as much.</summary>
    public const double PenaltyGrowth = 10, LastPenalty = 10_000;

    /// <summary>But not where its model stays broken by this much. That takes more than a dearer dispatch.</summary>
    public const double GrossModelledExcess = 0.05;

    /// <summary>Hard limits come before priced ones: the first penalty is ten times the dearest price.</summary>
    public const double PenaltyPerPrice = 10 / FirstPenalty;

    /// <summary>Against a limit after an outage: an intact limit is broken later, and a balance last of all.</summary>
    public const double IntactPriority = 100, BalancePriority = 10_000;

    // Priced limits.

    /// <summary>
    /// A program pays from this far inside a limit. Steps only near their optimum, and would otherwise end on a
    /// residual violation, which is not secure.
    /// </summary>
    public const double PaidMargin = 2e-5;

    /// <summary>With a variable t to pay through, breaking a row need only be dearer than that.</summary>
    public const double ElasticPerPrice = 10;

    /// <summary>A limit's multipliers sum to its price while it pays. Below this share, that it pays is news.</summary>
    public const double ExpectedShareOfPrice = 0.5;

    /// <summary>A limit that is passed by more than this will go on paying.</summary>
    public const double LastingExcess = 1e-2;

    // The descent under prices.

    /// <summary>A descent that meets collapses takes many steps that face no test.</summary>
    public const int MostStepsUnderPrices = 110;

    /// <summary>
    /// A descent ends once its steps promise less than a share of the goal. That is this much for each operation of a
    /// step, so a small study is settled finely and a large one soon, but it stays between the next two.
    /// </summary>
    public const double PromisePerOperation = 2e-13, FinestPromise = 1e-6, RoughestPromise = 1e-4;

    /// <summary>Or once it has had these operations, counted as between the fewest steps and the most.</summary>
    public const double DescentOperations = 5e9;
    public const int FewestDescentSteps = 20, MostDescentSteps = 60;

    /// <summary>
    /// The steps that it may then add, each with more damping, for one that leaves no residual violation.
    /// </summary>
    public const int MostClosingSteps = 5;

    /// <summary>What they may cost where the setting cannot be secure anyway: one step at 10,000 buses.</summary>
    public const double ClosingOperations = 1e10;

    /// <summary>Each correction of that step leaves a tenth to a third of what the last one did.</summary>
    public const int MostCorrections = 4;

    /// <summary>One small promise may be chance, so the last one counts with a decay factor, up to a ceiling.</summary>
    public const double PromiseDecay = 0.3, LargestKeptPromise = 1e-3;

    /// <summary>
    /// A first descent begins with concave corners rounded this widely: see <see cref="CornerRules"/>.
    /// </summary>
    public const double FirstRounding = 1;

    /// <summary>Each step has this share of the last one's rounding, down to one that changes little.</summary>
    public const double RoundingDecay = 0.7, LeastRounding = 0.1;

    /// <summary>
    /// Steps that promise only this many times what ends a descent need no more rounding. If they are its last, it has
    /// converged along a valley that is all but flat.
    /// </summary>
    public const double NearlySettled = 10;

    /// <summary>The secant across a plateau begins as long as a usual move, and shrinks as steps fail.</summary>
    public const double FirstSecant = 0.3, SecantDecay = 0.25;

    /// <summary>
    /// A corner gets a row if a step could else be wrong by this share of the promise at which it ends.
    /// </summary>
    public const double WorthPerPromise = 0.1;

    /// <summary>
    /// The next step mends a limit that a step has missed by about this much, at the cost of its multiplier.
    /// </summary>
    public const double MendedExcess = 0.3;

    /// <summary>A step that keeps this share of its promise halves the damping.</summary>
    public const double KeptPromise = 0.7, DampingAfterSuccess = 0.5;

    /// <summary>A row is worth a cut if its error costs this share of what the step promised.</summary>
    public const double MaterialError = 0.02;

    /// <summary>At least this share of a failed step's error is put down to curvature, and not to cuts.</summary>
    public const double CurvatureShareOfError = 0.15;

    // Damping.

    /// <summary>The first is well below the curvature that losses give an output, and the least next to none.</summary>
    public const double FirstDamping = 3e-4, LeastDamping = 1e-6;

    /// <summary>With this much a control moves only to meet a limit.</summary>
    public const double MostDamping = 1e5;

    /// <summary>The curvature that modelled rows lack grows with their multipliers.</summary>
    public const double DampingPerMultiplier = 0.003;

    /// <summary>A change of a reactive output counts as a move of this share of it.</summary>
    public const double ReactiveMoveShare = 0.5;

    /// <summary>A move that is this share of the last, or more, is not converging by itself.</summary>
    public const double SlowMoveShare = 0.5;

    /// <summary>A swing costs more than a short step does, so damping comes faster than it goes.</summary>
    public const double DampingGrowth = 4, DampingDecay = 2;

    /// <summary>A move below this is round-off, and has no direction.</summary>
    public const double SmallestMove = 1e-7;

    /// <summary>Each of these factors halves a step, where curvature is all that holds it.</summary>
    public const double LateDamping = 4, DampingAfterFailure = 4;

    /// <summary>An action has no cost of its own, so only its damping keeps it near where its rows hold.</summary>
    public const double LeastFirstDampingOfAction = 1;

    /// <summary>Actions move an outage's state further than the setting does, so its rows hold less far.</summary>
    public const double DampingOfActions = 3;

    /// <summary>Actions run to their ramps in the first step, so hard limits are damped as a low price is.</summary>
    public const double UsualCorrectedMultiplier = 100;

    /// <summary>Any weight gives the same solution. This is a usual admittance, which suits the pivots.</summary>
    public const double WeightOfReferenceAngle = 100;

    // Which outages and rows are modelled.

    /// <summary>How near a limit must be: see <see cref="LimitFamily.Scan"/>. One step seldom crosses more.</summary>
    public const double ModelledReach = 0.2;

    /// <summary>A sweep of all outages costs as much as several steps on the working set.</summary>
    public const int StepsBetweenSweeps = 3;

    /// <summary>A large study sweeps them in slices. Its first steps are long, so theirs are the larger.</summary>
    public const int FewestSlices = 4, MostSlices = 8;

    /// <summary>
    /// The mismatch, in p.u., to which outages are solved that are only being ranked. It takes half the steps, and puts
    /// a flow off by about as much.
    /// </summary>
    public const double ScreeningMismatch = 3e-4;

    /// <summary>
    /// In a large study, a row is not modelled afresh while its multiplier is below this share of the goal.
    /// </summary>
    public const double SlightMultiplier = 1e-5;

    /// <summary>Nor is a voltage that an outage moves by less than this, in p.u.: it follows the intact one.</summary>
    public const double SlightVoltageChange = 0.005;

    /// <summary>A limit within this of its bound is likely to bind after the next step.</summary>
    public const double Close = 0.03;

    /// <summary>The outages that count for each limit. Hundreds may break one, which would outweigh all else.</summary>
    public const int OutagesPerLimit = 3;

    /// <summary>Two vectors of outages cost little more than one outage does.</summary>
    public const int FewestAdmitted = 16;

    /// <summary>A solve expects to need about one in this many of the outages that it has not met yet.</summary>
    public const int OutagesPerExpectedMember = 4;

    /// <summary>A block of work solves the intact state anew, which this many outages repay.</summary>
    public const int OutagesInBlock = 32;

    /// <summary>
    /// An outage with actions has many more rows, and one of a large network takes milliseconds. Their blocks hold one
    /// vector, so that the few outages of a step still spread.
    /// </summary>
    public const int DearOutagesInBlock = 8, BusesOfLargeNetwork = 1500;

    /// <summary>Condensing a row costs the square of its variables, so a longer one keeps its multiplier.</summary>
    public const int LongestCondensedRow = 80;

    // Corrective actions.

    /// <summary>A correction moves its own state by much more than a step moves the intact one.</summary>
    public const double CloseAfterAction = 0.15;

    /// <summary>
    /// Neighbouring buses near their bands together, and an outage's nearest so many speak for the rest. Where no unit
    /// gives up its voltage by itself, the units' reactive limits need rows as well.
    /// </summary>
    public const int MostRowsOfOutage = 24, MostRowsWithReactiveLimits = 40;

    /// <summary>The outages that act beside those that break a limit. Each adds its actions to the program.</summary>
    public const int MostActing = 32;

    /// <summary>
    /// Actions link their buses in a program's factors, which costs more in a larger network. So all outages together
    /// may have this many, over the network's buses, but each may have the next.
    /// </summary>
    public const int ActionsTimesBuses = 500_000, FewestActions = 24;

    /// <summary>Each exchange of actions costs a solve, and gains less than the last.</summary>
    public const int MostExchanges = 4;

    /// <summary>The share of the goal that one must promise.</summary>
    public const double LeastGainOfExchange = 1e-3;

    /// <summary>The last solve is repeated if it has squeezed an action that it had no row for, up to this.</summary>
    public const int MostRevisions = MostExchanges + 2;

    /// <summary>What a close limit that has no multiplier yet counts for, when actions are chosen.</summary>
    public const double WeightOfCloseLimit = 0.1;

    /// <summary>An outage's rows all have the same actions, so they are eliminated together at little cost.</summary>
    public const int LongestCondensedRowOfActions = 16;

    /// <summary>So many outages may need an action for the sake of one limit, before it gets a margin.</summary>
    public const int MostOutagesOfLimit = 12;

    /// <summary>That of a voltage adds 2% to the losses around its bus.</summary>
    public const double WidestMarginOfVoltage = 0.01, WidestMarginOfReactivePower = 0.02;

    /// <summary>A margin has this share of the widest to spare, so that it lasts while the setting moves.</summary>
    public const double MarginAllowance = 0.1;

    // Outages that collapse.

    /// <summary>These find the edge of a collapse to an eighth of the step that went over it.</summary>
    public const int EdgeBisections = 3;

    /// <summary>The step then goes this share of the way there, which leaves the next one room.</summary>
    public const double ShareOfWayToEdge = 0.7;

    /// <summary>Other outages may collapse at the shorter step. After this many tries the solver stays.</summary>
    public const int MostRetreats = 3;

    /// <summary>An edge that has just got its row needs little more damping.</summary>
    public const double DampingAtEdge = 2;

    /// <summary>
    /// The shares of an outage's equipment that are tried, the hardest first. They crowd near 0, because a thousandth
    /// of a short line's admittance still carries real power. There are two vectors of them.
    /// </summary>
    public static readonly double[] OutageShares =
        [0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.7, 0.85, 0.97];

    /// <summary>A cap lies this far below the stress on the edge of a collapse, so that a step has room.</summary>
    public const double StressMargin = 0.99;

    /// <summary>An eased outage is in effect a collapse, so it counts as a violation of a whole p.u.</summary>
    public const double SeverityOfEasing = 1;

    /// <summary>A bus may be to blame if it is this near its Qmax, and the outage has asked this much of it.</summary>
    public const double SuspectMargin = 0.03, SuspectRise = 0.02;

    // How exactly a program is solved.

    /// <summary>The last μ is this share of a tolerance: the gap that it leaves is about μ for each bus.</summary>
    public const double BarrierPerTolerance = 0.1;

    /// <summary>A row that is broken is no more exact than this share of its excess, so μ need not be.</summary>
    public const double BarrierPerExcess = 1e-3, LargestLastBarrier = 1e-4;

    /// <summary>From step to step μ falls to between these shares. Were it to rise, the optimum would swing.</summary>
    public const double SteepestBarrierFall = 0.1, GentlestBarrierFall = 0.7;

    /// <summary>Prices make multipliers large, and a descent along corners ends less exactly anyway.</summary>
    public const double LeastBarrierUnderPrices = 1e-7;

    /// <summary>
    /// The barrier costs about μ for each bus. That may be this share of the promise at which a descent ends.
    /// </summary>
    public const double BarrierPerPromise = 0.1;

    /// <summary>Small enough to tell the active limits from the others.</summary>
    public const double BarrierOfSensitivities = 1e-8;

    /// <summary>A tenth of a power flow's tolerance, so a fresh flow moves nothing that a limit could feel.</summary>
    public const double LeastPrimalTolerance = 1e-9;

    /// <summary>The residuals that are asked for, in μ. They put prices far less than a cent off.</summary>
    public const double PrimalPerBarrier = 0.1, DualPerBarrier = 100;

    /// <summary>Where a constraint holds, its excess costs about μ. One that costs this many is broken.</summary>
    public const double BarriersOfBreach = 1000;

    /// <summary>A network usually takes about 50 iterations, and one that has no feasible setting up to 200.</summary>
    public const int MostIterations = 400;

    /// <summary>The iterations of a start that expects the modelled rows to be met.</summary>
    public const int FirstAttemptLimit = 60;

    /// <summary>Those of a warm start without rows. With no feasible setting it would creep for hundreds.</summary>
    public const int FirstAttemptLimitWithoutRows = 40;

    /// <summary>No such attempt is made if a row is this far off.</summary>
    public const double GrossExcessAtStart = 1;

    // Where a program starts.

    /// <summary>Without multipliers: Ipopt's first μ, and the distance from a bound as a share of the range.</summary>
    public const double FirstBarrier = 0.1, WidestPush = 0.1;

    /// <summary>With them, μ is this share of the largest residual, and the distance from a bound so many μ.</summary>
    public const double BarrierPerResidual = 0.01, PushPerBarrier = 10;

    /// <summary>A second-order correction mostly keeps its active set, so its μ is this share of that.</summary>
    public const double BarrierShareOfCorrection = 0.01;

    /// <summary>Above these a warm start forgets what it knows, and below them it keeps its active set.</summary>
    public const double LargestWarmBarrier = 1e-2, SmallestWarmBarrier = 1e-7;

    /// <summary>With multipliers as large as the penalty, this μ puts the start as far inside as a cold one.</summary>
    public const double BarrierPerPenalty = FirstBarrier;

    /// <summary>
    /// How firmly a cold start draws a voltage to the middle of a usual band, as an admittance. Across a branch of much
    /// less impedance, two voltages stay together.
    /// </summary>
    public const double PullToBand = 1;

    /// <summary>A narrower band draws harder, by the square, and one of no width must not do so without end.</summary>
    public const double UsualBand = 0.1, NarrowestBand = 1e-3;

    /// <summary>Where a band is wide or open, its middle is taken within these bounds.</summary>
    public const double LowestUsualVoltage = 0.9, HighestUsualVoltage = 1.1;

    /// <summary>Even without limits a voltage stays within this factor of 1, away from solutions of no use.</summary>
    public const double WidestVoltageFactor = 5;

    // What a step costs.

    /// <summary>
    /// Evaluations of the budget: one before its program, one after, and four in a retreat or corrections.
    /// </summary>
    public const int MostEvaluationsInStep = 6;

    /// <summary>The operations for each bus of one program, and of one outage's power flow.</summary>
    public const double ProgramCost = 30_000, PowerFlowCost = 50;

    /// <summary>
    /// The p.u. of their total over which a program rounds the corner at which one of several plants that hold a bus
    /// reaches its limit. It is 1 MVAr: wide enough for Newton's steps, and too narrow to move an optimum.
    /// </summary>
    public const double SharingCorner = 0.01;

    /// <summary>In p.u. Two such corners that are nearer to each other are one.</summary>
    public const double SameSharingCorner = 1e-6;
}
