using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>
/// All that an action can name: each running unit's output, and every other control. Those that the study does
/// not let the operator change have a ramp of 0.
/// </summary>
internal sealed class CorrectiveSpace
{
    private readonly GridModel model;
    private readonly int firstAction;

    public CorrectiveSpace(StudySpec study, GridModel model, ControlSpace intact, FullSpace space)
    {
        this.model = model;
        firstAction = space.Count;
        var rules = study.Security.Corrective;
        var placeOf = space.OfControl.Index().ToDictionary(control => control.Item, control => (int?)control.Index);
        var units = model.RunningUnits.Where(row => study.Network.Generators[row].DcLine is null);
        var others = intact.All.Index().Where(control => control.Item is not OutputControl);
        Controls = [.. units.Order().Select(Output), .. others.Select(control => Other(control.Item, control.Index))];
        Movable = [.. Enumerable.Range(0, Controls.Length).Where(k => Controls[k].Ramp > 0)];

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
            return new CorrectiveControl(control, place, space.OfControl[place], mayMove ? double.PositiveInfinity : 0);
        }
    }

    public CorrectiveControl[] Controls { get; }

    /// <summary>The places of those that the operator may change.</summary>
    public int[] Movable { get; }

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
        var allowed = remaining.Select(action => (action.Control, Allowed(action.Control, action.Change, intact)));
        return Correction.Of(allowed.GroupBy(action => IslandOf(action.Control)).SelectMany(
            ofIsland => ofIsland.Key is null ? ofIsland : Balanced([.. ofIsland])));
    }

    /// <summary>Scales down the side, up or down, that is the larger.</summary>
    private static IEnumerable<(int, double)> Balanced((int Control, double Change)[] redispatch)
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
