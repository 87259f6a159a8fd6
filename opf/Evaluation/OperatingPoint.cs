using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One setting, and how to solve its intact state.</summary>
/// <param name="Values">A value for each control.</param>
/// <param name="Start">The voltages to solve it from.</param>
/// <param name="IntactRule">What the intact state does at reactive limits, where it is not to go by the study.</param>
internal sealed record OperatingPoint(double[] Values, double[] Start, ReactiveRule? IntactRule = null)
{
    /// <summary>The corrections of its outages. Each is applied as nearly as the study allows.</summary>
    public Playbook Playbook { get; init; } = Playbook.Empty;

    /// <summary>Blocks from another silo are copies, so settings are told apart by their values.</summary>
    public bool HasIntactStateOf(OperatingPoint other) => IntactRule == other.IntactRule
        && Values.AsSpan().SequenceEqual(other.Values)
        && Start.AsSpan().SequenceEqual(other.Start);

    /// <summary>With only the corrections that a block of work needs.</summary>
    public OperatingPoint For(IEnumerable<int> outages) => this with { Playbook = Playbook.Only(outages) };
}
