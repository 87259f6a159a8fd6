using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Problem;

/// <summary>The objectives of an intact state.</summary>
internal sealed class ObjectiveFunctions(StudySpec study, GridModel model)
{
    private readonly double load = model.ByNode(bus => bus.Pd).Sum();

    /// <summary>The nodes whose shunts consume active power.</summary>
    public int[] ConductingNodes { get; } = [.. Enumerable.Range(0, model.Size).Where(node => model.Conductance[node] != 0)];

    public double[] Values<T>(FlowLanes<T> lanes, int lane) where T : unmanaged, ILanes<T>
    {
        var values = new double[study.Objectives.Length];
        for (int k = 0; k < values.Length; k++)
            values[k] = Value(study.Objectives[k], lanes, lane);
        return values;
    }

    /// <summary>What a unit adds to an objective at an output in MW, with the derivatives.</summary>
    public (double Value, double Slope, double Curvature) UnitTerm(Objective objective, int unit, double output) => objective switch
    {
        Objective.Cost => study.Network.Generators[unit].Cost!.Expand(output),
        _ => (output, 1, 0),
    };

    public double Value<T>(Objective objective, FlowLanes<T> lanes, int lane) where T : unmanaged, ILanes<T>
    {
        double sum = 0;
        foreach (int unit in model.RunningUnits)
            sum += UnitTerm(objective, unit, lanes.Output[unit, lane] * model.BaseMva).Value;
        if (objective != Objective.Loss)
            return sum;
        foreach (int node in ConductingNodes)
            sum -= model.Conductance[node] * model.BaseMva * Lane.Of(lanes.SquaredMagnitude(node), lane);
        return sum - load;
    }
}
