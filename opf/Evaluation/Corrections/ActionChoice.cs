using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>The controls that the next step of one correction may move.</summary>
/// <param name="Centre">The correction as it stands, with an action, perhaps of 0, for each of them.</param>
/// <param name="Controls">Their places in the <see cref="CorrectiveSpace"/>.</param>
/// <param name="Rooms">How far each can move the way that gains, in p.u. of power or its like.</param>
/// <param name="Regulation">The reactive limits that are near at the set-points among them.</param>
internal sealed record ChosenActions(Correction Centre, int[] Controls, double[] Rooms, Finding[] Regulation)
{
    public GovernorCorners Governors { get; init; } = GovernorCorners.None;

    /// <inheritdoc cref="ChoiceRules.KeepsActions"/>
    public bool KeepsActions { get; init; }

    /// <summary>The rows that stand in the place of the response's corners.</summary>
    public IEnumerable<Finding> CornerLimits() => Regulation.Concat(Governors.Limits);
}

/// <summary>How many controls a step may move, and which are worth it.</summary>
/// <param name="Most">In all.</param>
/// <param name="MostJoining">Of each sort that the correction does not move yet: up, down, reactive and shed.</param>
/// <param name="LeastGain">What a control must be able to take off the Lagrangian to join.</param>
/// <param name="MovesSteps">Whether controls that are on their steps may move.</param>
internal sealed record ChoiceRules(int Most, int MostJoining, double LeastGain, bool MovesSteps)
{
    /// <summary>Whether loads are among the controls. The Lagrangian is then in p.u. of shed load.</summary>
    public bool Sheds { get; init; }

    /// <summary>The most actions that the correction may have, were all that are chosen to move.</summary>
    public int MostActions { get; init; } = int.MaxValue;

    /// <summary>Whether only its present actions may move, and none of those below its least size.</summary>
    public bool KeepsActions { get; init; }
}

/// <summary>
/// Picks the few controls that can do most for a solved outage, by their reduced costs, as column generation does.
/// <para>
/// A regulator at its reactive limit has no slope by its set-point. But it is in the same state as one that regulates
/// to the voltage that it has, with its limit as a constraint. So a chosen one is put that way, which has no corner.
/// </para>
/// </summary>
internal sealed class ActionChoice<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
{
    /// <summary>No more than this change counts, in p.u. of power or its like, as a slope holds no further.</summary>
    private const double LongestMove = 1;

    /// <summary>The same for a load: so little that loads rank by what each MW does, and not by size.</summary>
    private const double LongestShed = 0.05;

    /// <summary>A control joins only with this share of the best one's gain.</summary>
    private const double LeastShareOfBest = 0.01;

    /// <summary>A reactive limit within this, in p.u., may be reached by one step.</summary>
    private const double RegulationReach = 0.15;

    /// <summary>A control with less room than this, in p.u. of power or its like, is at the end of it.</summary>
    private const double NoRoom = 1e-4;

    private readonly CorrectiveSpace space = workspace.Problem.Corrections;
    private readonly GridModel model = workspace.Problem.Model;

    /// <param name="lane">Holds the state. The sensitivities must have turned to it.</param>
    /// <param name="present">Its correction.</param>
    /// <param name="lagrangian">What is to fall.</param>
    /// <param name="rules">How many to choose.</param>
    public ChosenActions Choose(int lane, Correction present, Weighted[] lagrangian, ChoiceRules rules)
    {
        var state = workspace.States[lane];
        var byLoad = workspace.Sensitivities.BalanceWeights(lagrangian);
        var available = space.Movable.Concat(rules.Sheds ? space.Loads : []).Where(control =>
            !space.IsLost(control, state.Outage!)
            && (rules.MovesSteps || !space.Controls[control].Intact.IsOnStep(workspace.Corrected.Intact[control])));
        Option[] options = [.. available.Select(k => Assess(k, present.ChangeOf(k), state, byLoad)).OfType<Option>()];
        if (rules.KeepsActions)
            options = Array.FindAll(options, option => present.Moves(option.Control) && IsLargeEnough(option));
        foreach (var ofIsland in options.GroupBy(option => space.IslandOf(option.Control)))
            SetGains([.. ofIsland], isRedispatch: ofIsland.Key is not null);

        Option[] chosen = [.. Select(options, present, rules).OrderBy(option => option.Control)];
        var centre = present.With(chosen.Select(option => (option.Control, option.Change)));
        int[] controls = Array.ConvertAll(chosen, option => option.Control);
        var nearRegulators = Regulators(controls).SelectMany(node => Near(node, state));
        return new ChosenActions(
            centre, controls, Array.ConvertAll(chosen, option => option.Room), [.. nearRegulators])
        {
            KeepsActions = rules.KeepsActions,
        };

        bool IsLargeEnough(Option option) => Math.Abs(option.Change) >= space.Controls[option.Control].Least;
    }

    /// <summary>Makes a lane's chosen regulators hold their voltages in the derivatives that follow.</summary>
    public void HoldVoltages(int lane, ChosenActions chosen)
    {
        foreach (int node in Regulators(chosen.Controls))
            workspace.Solver.HoldVoltage(node, lane);
    }

    private static IEnumerable<Finding> Near(int node, GridState state)
    {
        double output = state.RegulatorOutput(node);
        double belowMaximum = state.RegulatorLimit(node, upper: true) - output;
        double aboveMinimum = output - state.RegulatorLimit(node, upper: false);
        if (belowMaximum < RegulationReach)
            yield return new Finding(Quantity.Regulation(node, upper: true), Math.Min(0, -belowMaximum));
        if (aboveMinimum < RegulationReach)
            yield return new Finding(Quantity.Regulation(node, upper: false), Math.Min(0, -aboveMinimum));
    }

    /// <summary>
    /// An output can only move against another. Each is held against the mean slope of those that the best balanced
    /// redispatch moves the other way.
    /// </summary>
    private static void SetGains(Option[] options, bool isRedispatch)
    {
        var (ofRaised, ofLowered) = isRedispatch ? MeanSlopes(options) : (0, 0);
        foreach (var option in options)
        {
            double byRaising = (ofLowered - option.Slope) * option.Up;
            double byLowering = (option.Slope - ofRaised) * option.Down;
            option.Gain = Math.Max(byRaising, byLowering);
            option.Room = byRaising > byLowering ? option.Up : option.Down;
            option.Direction = isRedispatch ? Math.Sign(byRaising - byLowering) : 0;
        }
    }

    /// <summary>Matches the lowest slopes with the highest, for as long as that gains.</summary>
    private static (double OfRaised, double OfLowered) MeanSlopes(Option[] outputs)
    {
        Option[] bySlope = [.. outputs.OrderBy(option => option.Slope)];
        int low = 0, high = bySlope.Length - 1;
        double roomUp = bySlope[low].Up, roomDown = bySlope[high].Down;
        double total = 0, raised = 0, lowered = 0;
        while (low < high)
        {
            double moved = Math.Min(roomUp, roomDown);
            total += moved;
            raised += moved * bySlope[low].Slope;
            lowered += moved * bySlope[high].Slope;
            roomUp -= moved;
            roomDown -= moved;
            if (roomUp == 0)
                roomUp = bySlope[++low].Up;
            else
                roomDown = bySlope[--high].Down;
        }
        return total > 0 ? (raised / total, lowered / total) : (bySlope[low].Slope, bySlope[low].Slope);
    }

    /// <summary>
    /// Of too many, half are those with most to gain. The others have most room both ways, to follow the intact state.
    /// </summary>
    private static IEnumerable<Option> Select(Option[] options, Correction present, ChoiceRules rules)
    {
        double best = options.Select(option => option.Gain).Append(0).Max();
        double leastGain = Math.Max(rules.LeastGain, LeastShareOfBest * best);
        var joining = options
            .Where(option => !present.Moves(option.Control) && option.Gain > leastGain)
            .OrderByDescending(option => option.Gain)
            .GroupBy(option => (option.Direction, option.IsShed))
            .SelectMany(ofSort => ofSort.Take(rules.MostJoining))
            .OrderByDescending(option => option.Gain)
            .Take(rules.MostActions - present.Controls.Length);
        Option[] all = [.. options.Where(option => present.Moves(option.Control)), .. joining];
        var mostGaining = all.OrderByDescending(option => option.Gain).Take(rules.Most / 2);
        var mostFree =
            all.OrderByDescending(option => Math.Min(option.Up, option.Down)).ThenByDescending(option => option.Gain);
        return mostGaining.Union(mostFree).Take(rules.Most);
    }

    private IEnumerable<int> Regulators(int[] controls) => controls
        .Select(control => space.Controls[control])
        .Where(control => control.Intact is SetPointControl && model.RespondsAutomatically)
        .Select(control => control.Target);

    /// <summary>Null for a set-point that cannot take effect.</summary>
    private Option? Assess(int place, double change, GridState state, LaneArray<T> byLoad)
    {
        var control = space.Controls[place];
        double intact = workspace.Corrected.Intact[place];
        var (least, most) = control.Room(intact);
        double scale = control.PowerMoved;
        double slope = workspace.Sensitivities.SlopeByAction(control, lane: 0);
        if (control.Intact is LoadShed)
        {
            double more = Math.Min(LongestShed, most - change);
            return new Option(place, change, slope + 1, Math.Min(LongestShed, change), more) { IsShed = true };
        }

        double down = LongestMove, up = LongestMove;
        if (control.Intact is SetPointControl)
        {
            int node = control.Target;
            if (!state.Regulates(node))
            {
                change = control.Intact.ChangeBetween(intact, state.VoltageMagnitude(node));
                slope = -model.Schemes.PlantsOf(node).Average(plant => byLoad[2 * plant + 1, 0]);
                if (!model.RespondsAutomatically || scale * Math.Min(change - least, most - change) < NoRoom)
                    return null;
            }
            if (model.RespondsAutomatically)
            {
                down = Math.Min(down, state.RegulatorOutput(node) - state.RegulatorLimit(node, upper: false));
                up = Math.Min(up, state.RegulatorLimit(node, upper: true) - state.RegulatorOutput(node));
                if (down + up < NoRoom)
                    return null;
            }
        }
        down = Math.Max(0, Math.Min(down, scale * (change - least)));
        up = Math.Max(0, Math.Min(up, scale * (most - change)));
        return new Option(place, change, slope, down, up);
    }

    /// <summary>A control with its present change, and its slope and room each way in p.u. of power.</summary>
    private sealed record Option(int Control, double Change, double Slope, double Down, double Up)
    {
        public bool IsShed { get; init; }
        public double Gain { get; set; }
        public double Room { get; set; }

        /// <summary>The way that an output gains: 1 or -1. 0 for any other control.</summary>
        public int Direction { get; set; }
    }
}
