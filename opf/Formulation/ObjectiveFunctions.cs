using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>An output, in p.u., at which the slope of a unit's cost rises by <c>Jump</c> for each p.u.</summary>
internal sealed record Kink(int Unit, double At, double Jump);

/// <summary>
/// The objectives of an intact state. For the gradient method each is also a smooth part plus terms of the form
/// jump·max(0, excess), which its quadratic program handles exactly: the kinks of a cost, and each side of |V − 1|.
/// </summary>
internal sealed class ObjectiveFunctions
{
    /// <summary>The distance from a kink, in p.u., at which its two slopes are taken.</summary>
    private const double Nudge = 1e-9;

    private readonly Objective[] objectives;
    private readonly GridModel model;
    private readonly Kink[][] kinksOf;
    private readonly double load;

    public ObjectiveFunctions(StudySpec study, GridModel model)
    {
        (objectives, this.model, load) = (study.Objectives, model, model.ByNode(bus => bus.Pd).Sum());
        Units = [.. study.Network.Generators.Select((unit, row) => new UnitCosts(unit, study.ModelsOf(row), study))];
        ConductingNodes = [.. Enumerable.Range(0, model.Size).Where(node => model.Conductance[node] != 0)];
        LoadNodes = [.. Enumerable.Range(0, model.Size).Where(node => model.IsLive(node) && model.UnitsAt[node].Length == 0)];
        kinksOf = [.. Units.Select((_, row) => model.Topology.Running[row] && objectives.Contains(Objective.Cost) ? FindKinks(row) : [])];
        Kinks = [.. kinksOf.SelectMany(kinks => kinks)];
        Scales = Array.ConvertAll(objectives, Scale);
    }

    public UnitCosts[] Units { get; }

    /// <summary>The nodes whose shunts consume active power.</summary>
    public int[] ConductingNodes { get; }

    /// <summary>The nodes without a running unit.</summary>
    public int[] LoadNodes { get; }
    public Kink[] Kinks { get; }

    /// <summary>For each objective, about how much it changes when 1 p.u. of power is moved.</summary>
    public double[] Scales { get; }

    public double[] Values<T>(FlowLanes<T> lanes, int lane, Evaluation.StabilityIndex<T>? stability) where T : unmanaged, ILanes<T>
    {
        var values = new double[objectives.Length];
        for (int k = 0; k < values.Length; k++)
            values[k] = objectives[k] == Objective.LIndex ? stability!.Largest(lane) : Value(objectives[k], lanes, lane);
        return values;
    }

    /// <summary>The excess of each term in the first lane.</summary>
    public Finding[] Terms<T>(FlowLanes<T> lanes, Evaluation.StabilityIndex<T>? stability) where T : unmanaged, ILanes<T> =>
    [
        .. stability?.Peaks() ?? [],
        .. Kinks.Select((kink, k) => new Finding(new Limit(LimitKind.Kink, k, true), lanes.Output[kink.Unit, 0] - kink.At)),
        .. (objectives.Contains(Objective.VoltageDeviation) ? LoadNodes : []).SelectMany(node => new Finding[]
        {
            new(new Limit(LimitKind.Deviation, node, true), Magnitude(lanes, node, 0) - 1),
            new(new Limit(LimitKind.Deviation, node, false), 1 - Magnitude(lanes, node, 0)),
        }),
    ];

    /// <summary>What the k-th objective gains for each p.u. of a term's excess; 0 if the limit is no term of it.</summary>
    public double Jump(Limit term, int k) => (term.Kind, objectives[k]) switch
    {
        (LimitKind.Kink, Objective.Cost) => Kinks[term.Index].Jump,
        (LimitKind.Deviation, Objective.VoltageDeviation) => 1,
        // Anything above 1 makes it cheaper to raise the ceiling than to pass it.
        (LimitKind.Peak, Objective.LIndex) => 2,
        _ => 0,
    };

    /// <summary>The derivatives of the k-th objective's smooth part by a unit's output in p.u.</summary>
    public (double Slope, double Curvature) SmoothTerm(int k, int unit, double output)
    {
        double passed = 0;
        foreach (var kink in objectives[k] == Objective.Cost ? kinksOf[unit] : [])
        {
            output = Math.Abs(output - kink.At) < Nudge ? kink.At - Nudge : output;
            passed += output > kink.At ? kink.Jump : 0;
        }
        var (_, slope, curvature) = UnitTerm(objectives[k], unit, output * model.BaseMva);
        return (slope * model.BaseMva - passed, curvature * model.BaseMva * model.BaseMva);
    }

    private static double Magnitude<T>(FlowLanes<T> lanes, int node, int lane)
        where T : unmanaged, ILanes<T> => Math.Sqrt(Lane.Of(lanes.SquaredMagnitude(node), lane));

    private (double Value, double Slope, double Curvature) UnitTerm(Objective objective, int unit, double output) => objective switch
    {
        Objective.Cost => Units[unit].Cost(output),
        Objective.Emission => Units[unit].Emission(output),
        Objective.Loss => (output, 1, 0),
        _ => default,
    };

    private double Value<T>(Objective objective, FlowLanes<T> lanes, int lane) where T : unmanaged, ILanes<T>
    {
        double sum = objective == Objective.Loss ? -load : 0;
        foreach (int unit in model.RunningUnits)
            sum += UnitTerm(objective, unit, lanes.Output[unit, lane] * model.BaseMva).Value;
        foreach (int node in objective == Objective.Loss ? ConductingNodes : [])
            sum -= model.Conductance[node] * model.BaseMva * Lane.Of(lanes.SquaredMagnitude(node), lane);
        foreach (int node in objective == Objective.VoltageDeviation ? LoadNodes : [])
            sum += Math.Abs(Magnitude(lanes, node, lane) - 1);
        return sum;
    }

    /// <summary>A slope that falls is left to the smooth part: no optimum rests on such a corner.</summary>
    private Kink[] FindKinks(int row)
    {
        double mva = model.BaseMva;
        return [.. Units[row].Breaks(model.Units[row].Pmin * mva, model.Units[row].Pmax * mva)
            .Select(at => (At: at / mva, Left: Units[row].Cost(at - Nudge * mva).Slope, Right: Units[row].Cost(at + Nudge * mva).Slope))
            .Where(corner => corner.Right - corner.Left > 1e-6 * (Math.Abs(corner.Left) + Math.Abs(corner.Right)))
            .Select(corner => new Kink(row, corner.At, (corner.Right - corner.Left) * mva))];
    }

    private double Scale(Objective objective)
    {
        const double UsualLossFactor = 0.05, UsualVoltageChange = 0.1;
        double slope =
            model.RunningUnits.Average(row => Math.Abs(UnitTerm(objective, row, (model.Units[row].Pmin + model.Units[row].Pmax) / 2 * model.BaseMva).Slope));
        return objective == Objective.Loss ? UsualLossFactor * model.BaseMva : slope > 0 && double.IsFinite(slope) ? slope * model.BaseMva : UsualVoltageChange;
    }
}
