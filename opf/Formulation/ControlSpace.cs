using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>A study's controls. Those that have a range come first, and make the dimensions of the search.</summary>
internal sealed class ControlSpace
{
    /// <summary>Set-points stay in this band, in p.u., even where a bus has no limits.</summary>
    private const double LowestSetPoint = 0.5, HighestSetPoint = 1.5;

    private readonly GridModel model;
    private readonly double[] susceptance;

    public ControlSpace(StudySpec study, GridModel model)
    {
        this.model = model;
        susceptance = model.ByNode(bus => bus.Bs / model.BaseMva);
        var network = study.Network;
        IEnumerable<Control> controls =
        [
            .. model.RunningUnits.Except(model.Roles.Slacks).Select(row => network.Generators[row] is var unit && study.GeneratorPower
                ? new Control(ControlKind.Power, row, Finite(unit.Pmin, model.Units[row].Pmin), Finite(unit.Pmax, model.Units[row].Pmax), unit.Pg)
                : new Control(ControlKind.Power, row, unit.Pg, unit.Pg, unit.Pg)),
            .. model.RunningUnits.Select(row => model.Units[row].Node).Distinct().Where(model.Regulates).Select(SetPoint),
            .. study.Taps.Select(tap => new Control(ControlKind.Tap, tap.Branch, tap.Min, tap.Max, network.Branches[tap.Branch].EffectiveRatio, tap.Step)),
            .. study.Shunts.Select(shunt => new Control(shunt.IsInjection ? ControlKind.Injection : ControlKind.Susceptance,
                model.Pattern.NodeOf[shunt.Bus], shunt.Min, shunt.Max, shunt.Initial, shunt.Step)),
        ];
        All = [.. controls.OrderBy(control => control.Range == 0)];
        // With nothing to set there is still one dimension, which changes nothing.
        Searched = All[..Math.Max(1, All.Count(control => control.Range > 0))];

        double Finite(double limit, double standIn) => double.IsFinite(limit) ? limit : standIn * model.BaseMva;

        Control SetPoint(int node)
        {
            var bus = model.BusAt(node);
            return new Control(ControlKind.Voltage, node, Math.Max(bus.Vmin, Math.Min(LowestSetPoint, bus.Vmax)),
                Math.Min(bus.Vmax, Math.Max(HighestSetPoint, bus.Vmin)),
                network.Generators[model.UnitsAt[node][^1]].Vg);
        }
    }

    public Control[] All { get; }
    public Control[] Searched { get; }
    public int Dimension => Searched.Length;

    /// <summary>The case's own setting, moved into range.</summary>
    public double[] CasePosition() => Array.ConvertAll(Searched, control => control.PositionOf(control.Initial));

    /// <summary>
    /// The case's setting with every unit at one share of its range, such that load and usual losses are met, and set-points
    /// in the middle of their bands. It serves where a case's own dispatch is no operating point at all.
    /// </summary>
    public double[] BalancedPosition()
    {
        const double UsualLosses = 1.02;
        double[] missing = new double[model.Topology.IslandCount], room = new double[missing.Length];
        foreach (var (row, bus) in model.Network.Buses.Index().Where(bus => model.Topology.Live[bus.Index]))
            missing[model.Topology.IslandOf[row]] += UsualLosses * (bus.Pd + bus.Gs);
        var slacks =
            model.Roles.Slacks.Select(row =>
                new Control(ControlKind.Power, row, model.Units[row].Pmin * model.BaseMva, model.Units[row].Pmax * model.BaseMva, 0));
        foreach (var unit in All.Where(control => control.Kind == ControlKind.Power).Concat(slacks))
        {
            missing[model.IslandOfUnit(unit.Target)] -= unit.Min;
            room[model.IslandOfUnit(unit.Target)] += unit.Range;
        }
        return Array.ConvertAll(Searched, control => control.Kind switch
        {
            ControlKind.Power => Math.Clamp(missing[model.IslandOfUnit(control.Target)] / room[model.IslandOfUnit(control.Target)], 0, 1),
            ControlKind.Voltage => Math.Max(control.PositionOf(1), Math.Min(0.6, control.PositionOf(1.03))),
            _ => control.PositionOf(control.Initial),
        });
    }

    /// <summary>The value of every control at a position.</summary>
    public double[] Values(double[] position, bool relaxed = false) =>
        [.. All.Select((control, j) => control.ValueAt(j < Dimension ? position[j] : 0, relaxed))];

    /// <summary>Puts a position into one lane.</summary>
    public void Load<T>(FlowLanes<T> lanes, int lane, double[] position) where T : unmanaged, ILanes<T>
    {
        for (int j = 0; j < All.Length; j++)
            Input(lanes, All[j], All[j].ValueAt(j < position.Length ? position[j] : 0), out int index, out double input)[index, lane] = input;
    }

    /// <summary>Puts a value for each control into every lane.</summary>
    public void Broadcast<T>(FlowLanes<T> lanes, double[] values) where T : unmanaged, ILanes<T>
    {
        for (int j = 0; j < All.Length; j++)
            Input(lanes, All[j], values[j], out int index, out double input)[index] = T.All(input);
    }

    private LaneArray<T> Input<T>(FlowLanes<T> lanes, Control control, double value, out int index, out double input) where T : unmanaged, ILanes<T>
    {
        index = control.Kind == ControlKind.Injection ? 2 * control.Target + 1 : control.Target;
        (var array, input) = control.Kind switch
        {
            ControlKind.Power => (lanes.Schedule, value / model.BaseMva),
            ControlKind.Voltage => (lanes.SetPoint, value),
            ControlKind.Tap => (lanes.InverseRatio, 1 / value),
            ControlKind.Susceptance => (lanes.Susceptance, susceptance[index] + value / model.BaseMva),
            _ => (lanes.Load, model.CaseLoad[index] - value / model.BaseMva),
        };
        return array;
    }
}
