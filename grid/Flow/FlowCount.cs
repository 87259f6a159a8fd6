namespace OpfCluster.Grid.Flow;

/// <summary>Power flows attempted, the steps that they took, and those that did not converge.</summary>
internal readonly record struct FlowCount(long Flows, long Steps, long Failures)
{
    public static FlowCount operator -(FlowCount a, FlowCount b) =>
        new(a.Flows - b.Flows, a.Steps - b.Steps, a.Failures - b.Failures);
}
