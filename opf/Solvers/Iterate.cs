using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Solvers;

/// <summary>A point that the solver starts from or has reached. Neither it nor its arrays change once made.</summary>
/// <param name="Setting">The value of each control, perhaps between its steps.</param>
/// <param name="Voltages">The intact state, or a guess at it.</param>
internal sealed record Iterate(double[] Setting, double[] Voltages)
{
    public WorkingSet WorkingSet { get; init; } = WorkingSet.Empty;
    public Playbook Playbook { get; init; } = Playbook.Empty;
    public Multipliers Multipliers { get; init; } = Multipliers.None;
    public SolverMemory Memory { get; init; } = SolverMemory.None;

    /// <summary>Whether it is only a guess, so that the solver need not stay near it, nor go by its voltages.</summary>
    public bool IsCold { get; init; }

    /// <summary>
    /// The setting as the solver sees it, with the intact reactive limits as constraints. A bus held at a limit is the
    /// same state as one that regulates to the voltage that it then has, and only the latter has a slope by its
    /// set-point.
    /// </summary>
    public OperatingPoint Point() => new(Setting, Voltages, ReactiveRule.Ignore) { Playbook = Playbook };
}
