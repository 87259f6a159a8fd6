namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>Constraints of one form, which stand together in a program.</summary>
internal abstract class ConstraintGroup
{
    /// <summary>The place of its first constraint in the program.</summary>
    public int First { get; set; }

    public abstract int Count { get; }

    /// <summary>Fills in its own constraints' values, at the state's point.</summary>
    public abstract void Evaluate(VariableState state, Span<double> values);

    /// <summary>Writes their slopes, and their second derivatives under their multipliers.</summary>
    public abstract void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer);
}
