using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>
/// All that an action can name: each running unit's output, and each set-point, tap and shunt. Those that the study
/// does not let the operator change have a ramp of 0.
/// </summary>
internal sealed class CorrectiveSpace
{
    private readonly GridModel model;

    public CorrectiveSpace(StudySpec study, GridModel model, ControlSpace intact)
    {
        this.model = model;
        var rules = study.Security.Corrective;
        var outputPlaces = intact.All.Index()
            .Where(control => control.Item.Kind == ControlKind.Power)
            .ToDictionary(control => control.Item.Target, control => (int?)control.Index);
        var units = model.RunningUnits.Where(row => study.Network.Generators[row].DcLine is null).ToHashSet();
        var others =
            intact.All.Index().Where(control => control.Item.Kind is not (ControlKind.Power or ControlKind.Shift));
        Controls = [.. units.Order().Select(Output), .. others.Select(control => Other(control.Item, control.Index))];
        Movable = [.. Enumerable.Range(0, Controls.Length).Where(k => Controls[k].Ramp > 0)];

        CorrectiveControl Output(int row)
        {
            var unit = study.Network.Generators[row];
            var (min, max) = intact.Outputs.Of(row);
            var limits = intact.Outputs.LimitsOf(row);
            var control = new Control(ControlKind.Power, row, min, max, unit.Pg) { Limits = limits };
            double ramp = rules is not null && unit.IsPlant && min < max ? rules.Ramps[row] / model.BaseMva : 0;
            bool hasOwnRamp = rules?.TwoWayUnits?.Contains(row) == true;
            return new CorrectiveControl(control, outputPlaces.GetValueOrDefault(row), ramp, model.BaseMva)
            {
                MayRise = hasOwnRamp || model.Units[row].MayRise,
                MayFall = hasOwnRamp || model.Units[row].MayFall,
            };
        }

        CorrectiveControl Other(Control control, int place)
        {
            bool? mayMove = control.Kind switch
            {
                ControlKind.Voltage => rules?.SetPoints == true && model.UnitsAt[control.Target].Any(units.Contains),
                ControlKind.Tap => rules?.Taps,
                _ => rules?.Shunts,
            };
            double ramp = mayMove == true && control.Range > 0 ? double.PositiveInfinity : 0;
            return new CorrectiveControl(control, place, ramp, model.BaseMva);
        }
    }

    public CorrectiveControl[] Controls { get; }

    /// <summary>The places of those that the operator may change.</summary>
    public int[] Movable { get; }

    /// <summary>The electrical island of an output, within which a redispatch is balanced. Null for the rest.</summary>
    public int? IslandOf(int control) =>
        Controls[control].Kind == ControlKind.Power ? model.IslandOfUnit(Controls[control].Target) : null;

    /// <summary>Whether an outage takes a control's equipment, or cuts it off.</summary>
    public bool IsLost(int control, Outage outage)
    {
        int target = Controls[control].Target;
        return Controls[control].Kind switch
        {
            ControlKind.Power => outage.Trips(target) || IsCutOff(model.Units[target].Node),
            ControlKind.Voltage => IsCutOff(target) || Array.TrueForAll(model.UnitsAt[target], outage.Trips),
            ControlKind.Tap => outage.Branches.Contains(target) || IsCutOff(model.Branches[target].From),
            _ => IsCutOff(target),
        };

        bool IsCutOff(int node) => outage.CutOff.Span.Contains(model.Pattern.BusAt[node]);
    }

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
        return control.IsOnStep(value)
            ? control.ChangeBetween(value, control.NearestStep(control.ValueAfter(value, change)))
            : change;
    }
}
