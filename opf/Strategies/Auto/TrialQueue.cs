using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// The trials that are still worth making. Each gain renews the list, and the search stops when the list is empty, or
/// when a number of steps has brought no gain. Effort is counted in steps, not in time, so the seed fixes the result.
/// </summary>
internal sealed class TrialQueue
{
    /// <summary>The operations, about a second's worth, that may go into optional trials without a gain.</summary>
    private const double FruitlessOperations = 1e9;

    /// <summary>A gain earns operations in proportion, so that tiny gains do not prolong a dear search.</summary>
    private const double OperationsPerGain = 2e13;

    /// <summary>On a small study a step's time is mostly overhead, which its count of operations misses.</summary>
    private const int MostFruitlessSteps = 2000;

    /// <summary>Two readmissions may each undo the other, and would take turns for ever.</summary>
    private const int MostReadmissionsOfOutage = 4;

    /// <summary>With no feasible setting yet, a few fresh starts tell a bad start from a hopeless study.</summary>
    private const int ExplorationsWhileInfeasible = 4;

    /// <summary>Where units have corners: enough hops to try most moves of one or two among a few units.</summary>
    private const int Hops = 120;

    /// <summary>One in this many of those is an exploration, which is dearer but moves all units at once.</summary>
    private const int HopsPerExploration = 8;

    /// <summary>In MW. A solve leaves a unit nearer than this to the corner that it is on.</summary>
    private const double SameOutput = 1e-3;

    /// <summary>Orders of rounding differ by little, so a few of them find most of what there is to gain.</summary>
    private const int Reroundings = 4;

    /// <summary>An exploration refines from a cold start, and could not finish in fewer steps than this.</summary>
    private const int StepsOfExploration = 100;

    /// <summary>A flip or a hop takes about this many steps.</summary>
    private const int StepsOfShortTrial = 10;

    private static readonly Trial Restart = new(TrialKind.Restart);

    /// <summary>Trials that are always made.</summary>
    public List<Trial> Required { get; set; } = [];

    /// <summary>Trials that are made while there are steps left.</summary>
    public List<Trial> Optional { get; set; } = [];

    /// <summary>The flips, readmissions, restarts, roundings of corners and, since a gain, hops handed out.</summary>
    public List<Trial> Tried { get; set; } = [];
    public int StepsLeft { get; set; }

    public bool HasMore => Required.Count > 0 || (Optional.Count > 0 && StepsLeft > 0);

    public void Open(bool asksCostOfSecurity)
    {
        Required = [new Trial(TrialKind.First)];
        if (asksCostOfSecurity)
            Required.Add(new Trial(TrialKind.Unsecured));
    }

    /// <summary>
    /// Steps are counted once they are taken. So some are set aside for the trials under way beyond a pair, or each
    /// further island would add to the work.
    /// </summary>
    public Trial? Next(int underWay)
    {
        int setAside = StepsOfShortTrial * Math.Max(0, underWay - 1);
        if (!HasMore || (Required.Count == 0 && StepsLeft <= setAside))
            return null;
        var list = Required.Count > 0 ? Required : Optional;
        var trial = list[0];
        list.RemoveAt(0);
        if (trial.Kind is TrialKind.Readmit or TrialKind.Flip or TrialKind.Restart)
            Tried.Add(trial);
        return trial;
    }

    /// <summary>False for a hop that would begin where an earlier one did, as most do among a few units.</summary>
    /// <param name="stream">Its random numbers.</param>
    /// <param name="startOf">Where a hop with a given stream begins.</param>
    public bool TryAddHop(int stream, Func<int, double[]> startOf)
    {
        double[] start = startOf(stream);
        bool isNew = !Tried.Exists(earlier => earlier.Kind == TrialKind.Hop && AreAlike(startOf(earlier.Target)));
        if (isNew)
            Tried.Add(new Trial(TrialKind.Hop, stream));
        return isNew;

        bool AreAlike(double[] other) => start.Zip(other).All(pair => Math.Abs(pair.First - pair.Second) < SameOutput);
    }

    /// <summary>An outage was secured, but from a warm start that another trial has since bettered.</summary>
    public void ReadmitAgain(int outage)
    {
        var readmission = new Trial(TrialKind.Readmit, outage);
        if (Tried.Count(earlier => earlier == readmission) < MostReadmissionsOfOutage)
            Required.Add(readmission);
    }

    /// <summary>Lists the trials from a new best setting, which has gained a share of the objective.</summary>
    public void Renew(OpfProblem problem, TrialKind[] worthwhile, WarmStart best, double gain = 1)
    {
        double operations = Math.Min(FruitlessOperations, OperationsPerGain * gain);
        StepsLeft = Math.Max(StepsLeft, (int)Math.Min(operations / LocalSolver.StepCost(problem), MostFruitlessSteps));
        if (!best.IsFeasible)
        {
            var freshStarts = StepsLeft >= StepsOfExploration
                ? Several(TrialKind.Explore, ExplorationsWhileInfeasible)
                : Untried(Restart);
            bool isHopeless = Shortfalls.Of(problem).Length > 0;
            Optional = isHopeless ? [] : [.. freshStarts];
            return;
        }

        var readmissions = Array.ConvertAll(best.Waived, outage => new Trial(TrialKind.Readmit, outage));
        var stillRequired = Required.Where(trial => trial.Kind != TrialKind.Readmit || readmissions.Contains(trial));

        // Each takes a few steps at the least, which a large study can afford for only some.
        Trial[] untried = [.. readmissions.Except(Tried)];
        Required = [.. stillRequired.Union(problem.HasDearSweeps ? [] : untried)];

        Tried.RemoveAll(trial => trial.Kind == TrialKind.Hop);
        var controls = problem.Controls.Searched;
        var hops = UnitCorners.AnyIn(problem) ? Enumerable.Range(0, Hops).Select(HopOrExploration) : [];
        var flips = Flips(controls, best.Iterate.Setting);
        Optional = [.. untried.Except(Required), .. hops, .. flips, .. worthwhile.SelectMany(Affordable)];

        IEnumerable<Trial> Affordable(TrialKind kind) => kind switch
        {
            TrialKind.Restart when StepsLeft >= StepsOfExploration => Untried(Restart),
            TrialKind.Reround when controls.Any(Rounding.IsFine) => Several(kind, Reroundings),
            TrialKind.Explore when StepsLeft >= StepsOfExploration => Several(kind, 1),
            _ => [],
        };
    }

    private static IEnumerable<Trial> Several(TrialKind kind, int count) => Enumerable.Repeat(new Trial(kind), count);

    private static Trial HopOrExploration(int place) =>
        new(place % HopsPerExploration == 0 ? TrialKind.Explore : TrialKind.Hop);

    private Trial[] Untried(Trial trial) => Tried.Contains(trial) ? [] : [trial];

    /// <summary>Each move of a switch by one step: the least tried first, and then the largest.</summary>
    private IEnumerable<Trial> Flips(Control[] controls, double[] setting)
    {
        List<Trial> flips = [];
        for (int j = 0; j < controls.Length; j++)
        {
            if (!Rounding.IsSwitch(controls[j]))
                continue;
            if (setting[j] > controls[j].Nearest(controls[j].Min))
                flips.Add(new Trial(TrialKind.Flip, j, Direction: -1));
            if (setting[j] < controls[j].Nearest(controls[j].Max))
                flips.Add(new Trial(TrialKind.Flip, j, Direction: 1));
        }
        return flips.OrderBy(TimesTried).ThenByDescending(flip => controls[flip.Target].Step);

        int TimesTried(Trial flip) =>
            Tried.Count(earlier => earlier.Kind == flip.Kind && earlier.Target == flip.Target);
    }
}
