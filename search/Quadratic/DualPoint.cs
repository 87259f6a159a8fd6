using System.Runtime.InteropServices;

namespace OpfCluster.Search.Quadratic;

/// <summary>
/// Where the dual method stands in an <see cref="ElasticProgram"/>: some multipliers, and the x that minimises the
/// Lagrangian under them. A slot is a position in the active set.
/// </summary>
internal sealed class DualPoint(ActiveFactors factors, double[] gradient, int rows)
{
    private readonly bool[] isActive = new bool[rows + 2 * gradient.Length];
    private readonly List<int> active = [];

    public ActiveFactors Factors => factors;

    /// <summary>g, plus wᵢaᵢ for each row that is flipped.</summary>
    public double[] Gradient { get; } = [.. gradient];

    /// <summary>By row.</summary>
    public bool[] Flipped { get; } = new bool[rows];

    /// <summary>The constraint in each slot.</summary>
    public ReadOnlySpan<int> Active => CollectionsMarshal.AsSpan(active);

    /// <summary>By slot.</summary>
    public double[] Multipliers { get; } = new double[gradient.Length + 1];
    public double[] X { get; } = new double[gradient.Length];

    /// <summary>A lower bound on the minimum, up to a constant. Each change of the active set raises it.</summary>
    public double Value { get; set; }

    public bool IsActive(int constraint) => isActive[constraint];

    /// <summary>Adds the constraint that was last projected.</summary>
    public void Activate(int constraint, double multiplier)
    {
        factors.Add();
        Multipliers[active.Count] = multiplier;
        active.Add(constraint);
        isActive[constraint] = true;
    }

    public void Release(int slot)
    {
        isActive[active[slot]] = false;
        factors.Remove(slot);
        active.RemoveAt(slot);
        Array.Copy(Multipliers, slot + 1, Multipliers, slot, active.Count - slot);
    }

    /// <summary>A point of the same program, to copy into.</summary>
    public DualPoint Blank() => new(factors.Blank(), Gradient, Flipped.Length);

    public void CopyTo(DualPoint other)
    {
        factors.CopyTo(other.Factors);
        Gradient.CopyTo(other.Gradient, 0);
        Flipped.CopyTo(other.Flipped, 0);
        Multipliers.CopyTo(other.Multipliers, 0);
        X.CopyTo(other.X, 0);
        other.Value = Value;
        isActive.CopyTo(other.isActive, 0);
        other.active.Clear();
        other.active.AddRange(active);
    }
}
