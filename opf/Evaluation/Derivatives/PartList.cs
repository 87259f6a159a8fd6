using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>One for each member of <see cref="IDerivativeSum"/>.</summary>
internal enum PartKind
{
    Voltage,
    LogVoltage,
    Angle,
    ApparentPower,
    Current,
    ActiveOutput,
    ReactiveOutput,
    LIndex,
}

/// <summary>One part of a quantity, by its node, branch or unit, with the derivatives by that part.</summary>
internal readonly record struct Part(PartKind Kind, int Index, double Slope, double Curvature = 0, bool ToEnd = false)
{
    public bool IsFlow => Kind is PartKind.ApparentPower or PartKind.Current;
}

/// <summary>Lists the parts that a quantity is made of, for whoever must know its form.</summary>
internal sealed class PartList(OpfProblem problem) : IDerivativeSum
{
    private readonly List<Part> parts = [];

    /// <summary>The list holds until the next call.</summary>
    public List<Part> Of(Quantity quantity, GridState state)
    {
        parts.Clear();
        quantity.Differentiate(problem, state, 1, this);
        return parts;
    }

    public void AddVoltage(int node, double weight) => parts.Add(new Part(PartKind.Voltage, node, weight));

    public void AddFunctionOfLogVoltage(int node, double slope, double curvature) =>
        parts.Add(new Part(PartKind.LogVoltage, node, slope, curvature));

    public void AddAngle(int node, double weight) => parts.Add(new Part(PartKind.Angle, node, weight));

    public void AddApparentPower(int branch, bool toEnd, double weight) =>
        parts.Add(new Part(PartKind.ApparentPower, branch, weight, ToEnd: toEnd));

    public void AddCurrent(int line, bool toEnd, double weight) =>
        parts.Add(new Part(PartKind.Current, line, weight, ToEnd: toEnd));

    /// <summary>
    /// A converter's output is its own variable and its share of its leader's, which a limit may cancel.
    /// </summary>
    public void AddActiveOutput(int unit, double slope, double curvature = 0)
    {
        var part = new Part(PartKind.ActiveOutput, unit, slope, curvature);
        if (slope != 0 && parts.Count > 0 && parts[^1] == part with { Slope = -slope })
            parts.RemoveAt(parts.Count - 1);
        else
            parts.Add(part);
        if (problem.Model.FollowerOf[unit] is { } tie)
            parts.Add(
                new Part(PartKind.ActiveOutput, tie.Leader, tie.Slope * slope, tie.Slope * tie.Slope * curvature));
    }

    public void AddReactiveOutput(int node, double slope, double curvature = 0) =>
        parts.Add(new Part(PartKind.ReactiveOutput, node, slope, curvature));

    public void AddLIndex(int node, double weight) => parts.Add(new Part(PartKind.LIndex, node, weight));
}
