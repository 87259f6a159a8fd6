using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>
/// All that an action can name: each running unit's output, every other control, the branches that may be switched and,
/// for remedies, the loads. Those that the study does not let the operator change have a ramp of 0.
/// </summary>
internal sealed class CorrectiveSpace
{
    private const double Unlimited = double.PositiveInfinity;

    private readonly GridModel model;
    private readonly int[] switchable;
    private readonly int firstAction;

    public CorrectiveSpace(StudySpec study, GridModel model, ControlSpace intact, FullSpace space)
    {
        this.model = model;
        firstAction = space.Count;
        var rules = study.Security.Corrective;
        var placeOf = space.OfControl.Index().ToDictionary(control => control.Item, control => (int?)control.Index);
        var units = model.RunningUnits.Where(row => study.Network.Generators[row].DcLine is null);
        var others = intact.All.Index().Where(control => control.Item is not OutputControl);
        var switches = (rules?.Switching ?? []).Where(model.Topology.MayCarry)
            .Select(row => new BranchSwitch(row, Initial: model.Topology.Closed[row] ? 1 : 0));
        IEnumerable<Control> ofActionsAlone = [.. switches, .. study.Remedies ? LoadShed.In(model) : []];
        IEnumerable<CorrectiveControl> all =
        [
            .. units.Order().Select(Output),
            .. others.Select(control => Other(control.Item, control.Index)),
            .. ofActionsAlone.Select(control => new CorrectiveControl(control, null, FullSpace.None, Unlimited)),
        ];

        // The competition's shunts move by themselves, and by any amount.
        Controls = [.. all.Select(each => each with { Least = study.Competition is null ? LeastOf(each.Intact) : 0 })];
        Movable = Where(each => each.Intact is not (BranchSwitch or LoadShed) && each.Ramp > each.AimedLeast);
        Loads = Where(control => control.Intact is LoadShed);
        switchable = Where(control => control.Intact is BranchSwitch);
        MostActions = rules?.MaxActions ?? int.MaxValue;

        static double LeastOf(Control control) => control.ChangeBetween(control.Min, control.Min + control.LeastAction);

        int[] Where(Func<CorrectiveControl, bool> test) =>
            [.. Enumerable.Range(0, Controls.Length).Where(k => test(Controls[k]))];

        CorrectiveControl Output(int row)
        {
            var control = OutputControl.Of(row, model, intact.Outputs);
            bool mayMove = study.Network.Generators[row].IsPlant && control.Range > 0;
            double ramp = rules is not null && mayMove ? rules.Ramps[row] / model.BaseMva : 0;
            bool hasOwnRamp = rules?.TwoWayUnits?.Contains(row) == true;
            return new CorrectiveControl(control, placeOf.GetValueOrDefault(space.Output[row]), space.Output[row], ramp)
            {
                MayRise = hasOwnRamp || model.Units[row].MayRise,
                MayFall = hasOwnRamp || model.Units[row].MayFall,
            };
        }

        CorrectiveControl Other(Control control, int place)
        {
            bool mayMove = rules is not null && control.IsCorrective(rules, model) && control.Range > 0;
            return new CorrectiveControl(control, place, space.OfControl[place], mayMove ? Unlimited : 0);
        }
    }

    public CorrectiveControl[] Controls { get; }

    /// <summary>The places of the settings that the operator may change.</summary>
    public int[] Movable { get; }

    /// <summary>The places of the loads that a remedy may shed.</summary>
    public int[] Loads { get; }

    /// <summary>After one outage.</summary>
    public int MostActions { get; }

    public bool MaySwitch => switchable.Length > 0;

    /// <summary>Whether an outage has to choose among actions, and cannot take all that help.</summary>
    public bool HasChoices => MaySwitch || MostActions < Movable.Length;

    /// <summary>Shed load is none.</summary>
    public int CountActions(Correction correction) => correction.Actions().Count(IsAction);

    /// <summary>In p.u.</summary>
    public double ShedBy(Correction correction) =>
        correction.Actions().Where(action => Controls[action.Control].Intact is LoadShed).Sum(shed => shed.Change);

    /// <summary>Only those of its actions that switch a branch.</summary>
    public Correction SwitchingIn(Correction correction) =>
        Correction.Of(correction.Actions().Where(action => Controls[action.Control].Intact is BranchSwitch));

    /// <summary>The places of the branches that may be switched after an outage, and cut no bus off.</summary>
    public int[] SwitchesAfter(Outage outage)
    {
        var after = model.Topology.SearchAfter(outage);
        return Array.FindAll(switchable, k => !IsLost(k, outage) && !after.IsBridge[Controls[k].Target]);
    }

    /// <summary>The electrical island of an output, within which a redispatch is balanced. Null for the rest.</summary>
    public int? IslandOf(int control) =>
        Controls[control].Intact is OutputControl ? model.IslandOfUnit(Controls[control].Target) : null;

    /// <summary>In the rows of one outage, the change of each control is a variable after the intact state's.</summary>
    public int ActionOn(int control) => firstAction + control;

    /// <summary>And after those, each unit's saturation slack has the place of one more control.</summary>
    public int SaturationOf(int unit) => Controls.Length + unit;

    /// <inheritdoc cref="Control.IsLostIn"/>
    public bool IsLost(int control, Outage outage) => Controls[control].Intact.IsLostIn(outage, model);

    /// <summary>
    /// The nearest correction that the study allows: within ramps and ranges, on steps, and balanced. A search keeps
    /// its corrections while the intact setting moves beneath them.
    /// </summary>
    /// <param name="correction">The correction.</param>
    /// <param name="outage">Its outage.</param>
    /// <param name="intact">The intact value of each control.</param>
    public Correction Allowed(Correction correction, Outage outage, double[] intact)
    {
        var remaining = correction.Actions().Where(action => !IsLost(action.Control, outage));
        return Balanced(remaining.Select(action => (action.Control, Allowed(action.Control, action.Change, intact))));
    }

    /// <summary>An allowed correction without the actions that are too small, or one too many.</summary>
    public Correction Practicable(Correction correction)
    {
        while (true)
        {
            var largest = correction.Actions()
                .Where(action => IsAction(action) && Math.Abs(action.Change) >= Controls[action.Control].Least)
                .OrderByDescending(action => Math.Abs(action.Change) * Controls[action.Control].PowerMoved)
                .Take(MostActions);
            var sheds = correction.Actions().Where(action => !IsAction(action) && action.Change != 0);
            var kept = Correction.Of(largest.Concat(sheds));
            if (kept.Controls.Length == correction.Controls.Length)
                return correction;
            correction = Balanced(kept.Actions());
        }
    }

    private bool IsAction((int Control, double Change) action) =>
        action.Change != 0 && Controls[action.Control].Intact is not LoadShed;

    private Correction Balanced(IEnumerable<(int Control, double Change)> actions) => Correction.Of(actions
        .GroupBy(action => IslandOf(action.Control))
        .SelectMany(ofIsland => ofIsland.Key is null ? ofIsland : Matched([.. ofIsland])));

    /// <summary>Scales down the side, up or down, that is the larger.</summary>
    private static IEnumerable<(int, double)> Matched((int Control, double Change)[] redispatch)
    {
        double up = redispatch.Sum(action => Math.Max(0, action.Change));
        double down = redispatch.Sum(action => Math.Max(0, -action.Change));
        double matched = Math.Min(up, down);
        foreach (var (control, change) in redispatch)
            yield return (control, change == 0 ? 0 : change * (matched / (change > 0 ? up : down)));
    }

    private double Allowed(int place, double change, double[] intact)
    {
        var control = Controls[place];
        double value = intact[place];
        var (least, most) = control.Room(value);
        change = Math.Clamp(change, least, most);
        return control.Intact.IsOnStep(value)
            ? control.Intact.ChangeBetween(value, control.Intact.Nearest(control.ValueAfter(value, change)))
            : change;
    }
}
