using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>A study's controls. Those that have a range come first, and make the dimensions of the search.</summary>
internal sealed class ControlSpace
{
    /// <summary>Set-points stay in this band, in p.u., where a bus has no limits.</summary>
    private const double LowestSetPoint = 0.5, HighestSetPoint = Bus.HighestUsualSetPoint;

    private readonly StudySpec study;
    private readonly GridModel model;

    public ControlSpace(StudySpec study, GridModel model)
    {
        this.study = study;
        this.model = model;
        Outputs = new OutputRanges(model);

        var regulatingNodes = model.RunningUnits.Select(row => model.Units[row].Node).Distinct().Where(model.Regulates);
        var followers = model.Followers.Select(follower => follower.Unit);
        IEnumerable<Control> controls =
        [
            .. model.RunningUnits.Except(model.Roles.Slacks).Except(followers).Select(Power),
            .. regulatingNodes.Select(SetPoint),
            .. study.Taps.Select(Tap),
            .. study.Shunts.Select(Shunt),
            .. (study.Shifters ?? []).Select(Shifter),
        ];
        All = [.. controls.OrderBy(control => control.Range == 0)];

        // With nothing to set there is still one dimension, which changes nothing.
        Searched = All[..Math.Max(1, All.Count(control => control.Range > 0))];
    }

    public OutputRanges Outputs { get; }
    public Control[] All { get; }
    public Control[] Searched { get; }
    public int Dimension => Searched.Length;

    /// <summary>The case's own setting, moved into range.</summary>
    public double[] CasePosition() => Array.ConvertAll(Searched, control => control.PositionOf(control.Initial));

    /// <summary>The value of every control at a position.</summary>
    public double[] Values(double[] position, bool relaxed = false)
    {
        var values = new double[All.Length];
        for (int j = 0; j < values.Length; j++)
            values[j] = All[j].ValueAt(j < Dimension ? position[j] : 0, relaxed);
        return values;
    }

    /// <summary>Puts a position into one lane.</summary>
    public void Load<T>(FlowLanes<T> lanes, int lane, double[] position) where T : unmanaged, ILanes<T>
    {
        ResetReactiveLoads(lanes, lane);
        for (int j = 0; j < All.Length; j++)
        {
            double value = All[j].ValueAt(j < Dimension ? position[j] : 0);
            if (All[j].Kind == ControlKind.Shift)
            {
                lanes.SetShift(All[j].Target, lane, value);
                continue;
            }
            var (inputs, index, input) = FlowInput(lanes, All[j], value);
            inputs[index, lane] = input;
        }
        FollowSchedule(lanes, lane);
    }

    /// <summary>Puts a value for each control into every lane.</summary>
    public void Broadcast<T>(FlowLanes<T> lanes, double[] values) where T : unmanaged, ILanes<T>
    {
        for (int lane = 0; lane < T.Count; lane++)
            ResetReactiveLoads(lanes, lane);
        for (int j = 0; j < All.Length; j++)
        {
            if (All[j].Kind == ControlKind.Shift)
            {
                for (int lane = 0; lane < T.Count; lane++)
                    lanes.SetShift(All[j].Target, lane, values[j]);
                continue;
            }
            var (inputs, index, input) = FlowInput(lanes, All[j], values[j]);
            inputs[index] = T.All(input);
        }
        for (int lane = 0; lane < T.Count; lane++)
            FollowSchedule(lanes, lane);
    }

    private void ResetReactiveLoads<T>(FlowLanes<T> lanes, int lane) where T : unmanaged, ILanes<T>
    {
        foreach (int load in model.DispatchableLoads)
        {
            int reactive = 2 * model.Units[load].Node + 1;
            lanes.Load[reactive, lane] = model.CaseLoad[reactive];
        }
    }

    /// <summary>Sets what follows from the outputs: each DC line's other end, and dispatchable loads' MVAr.</summary>
    private void FollowSchedule<T>(FlowLanes<T> lanes, int lane) where T : unmanaged, ILanes<T>
    {
        foreach (var follower in model.Followers)
            lanes.Schedule[follower.Unit, lane] = follower.At(lanes.Schedule[follower.Leader, lane]);
        lanes.TieDispatchableLoads(lane);
    }

    /// <summary>Which input of a power flow a control sets, and to what.</summary>
    private FlowInputOf<T> FlowInput<T>(FlowLanes<T> lanes, Control control, double value)
        where T : unmanaged, ILanes<T>
    {
        int target = control.Target;
        return control.Kind switch
        {
            ControlKind.Power => new(lanes.Schedule, target, value / model.BaseMva),
            ControlKind.Voltage => new(lanes.SetPoint, target, value),
            ControlKind.Tap => new(lanes.InverseRatio, target, 1 / value),
            ControlKind.Susceptance =>
                new(lanes.Susceptance, target, model.Susceptance[target] + value / model.BaseMva),
            _ => new(lanes.Load, 2 * target + 1, model.CaseLoad[2 * target + 1] - value / model.BaseMva),
        };
    }

    private Control Power(int row)
    {
        var unit = study.Network.Generators[row];
        if (!study.GeneratorPower && !model.FeedsIsland(row))
            return new Control(ControlKind.Power, row, unit.Pg, unit.Pg, unit.Pg);

        var (min, max) = Outputs.Of(row);
        var limits = Outputs.LimitsOf(row);
        return new Control(ControlKind.Power, row, min, max, unit.Pg) { Limits = limits == (min, max) ? null : limits };
    }

    private Control SetPoint(int node)
    {
        var bus = model.BusAt(node);
        double min = Math.Max(bus.Vmin, Math.Min(LowestSetPoint, bus.Vmax));
        double max = bus.HasHighBand ? bus.Vmax : Math.Min(bus.Vmax, Math.Max(HighestSetPoint, bus.Vmin));
        var regulator = study.Network.Generators[model.RegulatorAt(node)!.Value];
        return new Control(ControlKind.Voltage, node, min, max, regulator.Vg);
    }

    private Control Tap(TapChanger tap)
    {
        double ratio = study.Network.Branches[tap.Branch].EffectiveRatio;
        return new Control(ControlKind.Tap, tap.Branch, tap.Min, tap.Max, ratio, tap.Step);
    }

    private Control Shifter(TapChanger shifter)
    {
        double degrees = study.Network.Branches[shifter.Branch].Shift;
        return new Control(ControlKind.Shift, shifter.Branch, shifter.Min, shifter.Max, degrees, shifter.Step);
    }

    private Control Shunt(SwitchedShunt shunt)
    {
        var kind = shunt.IsInjection ? ControlKind.Injection : ControlKind.Susceptance;
        return new Control(kind, model.Pattern.NodeOf[shunt.Bus], shunt.Min, shunt.Max, shunt.Initial, shunt.Step);
    }

    private readonly record struct FlowInputOf<T>(LaneArray<T> Inputs, int Index, double Value)
        where T : unmanaged, ILanes<T>;
}
