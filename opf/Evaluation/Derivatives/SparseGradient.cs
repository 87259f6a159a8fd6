using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// Adds up a gradient in the full space, and remembers which variables it has, in the order they came.
/// </summary>
internal sealed class SparseGradient(GridModel model, FullSpace space, int actions = 0)
{
    private readonly bool[] isListed = new bool[space.Count + actions];

    public double[] Slopes { get; } = new double[space.Count + actions];
    public List<int> Variables { get; } = [];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int variable, double slope)
    {
        if (variable == FullSpace.None || slope == 0)
            return;
        List(variable);
        Slopes[variable] += slope;
    }

    /// <summary>Gives a variable its place, with a slope of 0 if it has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void List(int variable)
    {
        if (!isListed[variable])
            Variables.Add(variable);
        isListed[variable] = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddBranch(int row, BranchSlope slope)
    {
        ref readonly var branch = ref model.Branches[row];
        Add(FullSpace.Angle(branch.From), slope.Angle);
        Add(FullSpace.Angle(branch.To), -slope.Angle);
        Add(FullSpace.LogVoltage(branch.From), slope.From);
        Add(FullSpace.LogVoltage(branch.To), slope.To);
        Add(space.Tap[row], -slope.From);
        Add(space.Shift[row], -slope.Angle);
    }

    /// <summary>Gives the sum, and begins a new one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SparseVector Take()
    {
        var taken = new SparseVector([.. Variables], new double[Variables.Count]);
        for (int k = 0; k < taken.Values.Length; k++)
        {
            int variable = Variables[k];
            taken.Values[k] = Slopes[variable];
            Slopes[variable] = 0;
            isListed[variable] = false;
        }
        Variables.Clear();
        return taken;
    }
}

/// <summary>Some variables of the full space, each once, and a value for each.</summary>
internal sealed record SparseVector(int[] Variables, double[] Values)
{
    public static SparseVector Empty { get; } = new([], []);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Dot(double[] dense)
    {
        double sum = 0;
        for (int k = 0; k < Values.Length; k++)
            sum += Values[k] * dense[Variables[k]];
        return sum;
    }

    /// <summary>dense ← dense + scale·this.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(double[] dense, double scale)
    {
        for (int k = 0; k < Values.Length; k++)
            dense[Variables[k]] += scale * Values[k];
    }
}
