using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// A row's slopes by the units' intact outputs: see <see cref="SparseSensitivities{T}"/>. An output that the outage
/// leaves as it is enters both balances alike, and has none. A shunt or a tap that has moved by itself no longer
/// enters those after the outage, just as a clipped unit does not.
/// </summary>
internal sealed class InjectionPieces<T> where T : unmanaged, ILanes<T>
{
    /// <summary>An output this near a limit, in p.u., mostly stays there, so its effect counts for a share.</summary>
    private const double AtLimit = 1e-4, EffectAtLimit = 0.1;

    private readonly Workspace<T> workspace;
    private readonly GridModel model;
    private readonly FullSpace space;

    /// <summary>For each output's variable, how much of a usual change it is likely to make.</summary>
    private readonly double[] mobility;

    public InjectionPieces(Workspace<T> workspace)
    {
        this.workspace = workspace;
        (model, space) = (workspace.Problem.Model, workspace.Problem.Space);
        mobility = new double[space.Count];
        mobility.AsSpan(space.FirstDevice).Fill(1);
        ActiveKept = new double[model.Units.Length];
        ReactiveKept = new double[model.Size];
    }

    /// <summary>The share of a change of its intact output that each unit is taken to keep after the outage.</summary>
    public double[] ActiveKept { get; }

    /// <summary>The same for each node's reactive output.</summary>
    public double[] ReactiveKept { get; }

    /// <summary>Takes in the intact state, which the lanes hold.</summary>
    public void LoadIntact()
    {
        var state = workspace.States[0];
        foreach (int unit in model.RunningUnits)
        {
            var limits = model.Units[unit];
            mobility[space.Output[unit]] = Mobility(state.ActiveOutput(unit), limits.Pmin, limits.Pmax);
        }
        foreach (int node in model.UnitNodes)
        {
            double least = state.ReactiveLimit(node, upper: false), most = state.ReactiveLimit(node, upper: true);
            mobility[space.Reactive[node]] = Mobility(state.ReactiveOutput(node), least, most);
        }
    }

    /// <summary>Takes the exact shares of the state that the sensitivities have turned to.</summary>
    public void Load()
    {
        foreach (int unit in model.RunningUnits)
            ActiveKept[unit] = workspace.Sensitivities.ShareKept(unit);
        foreach (int node in model.UnitNodes)
            ReactiveKept[node] = model.Regulates(node) ? 0 : 1;
    }

    /// <summary>Adds the slopes that matter to a row, and all of them to the remainder.</summary>
    /// <param name="gradient">The row's gradient.</param>
    /// <param name="smallest">The least effect that matters.</param>
    /// <param name="row">The row.</param>
    /// <param name="remainder">Gains each slope times the row's multiplier.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowGradient<T> gradient, double smallest, SparseGradient row, double[] remainder)
    {
        var (wanted, direct, weights, lane) = gradient;
        foreach (int unit in model.RunningUnits)
        {
            int node = model.Units[unit].Node;
            double kept = ActiveKept[unit];
            double byBalance =
                weights[2 * node, lane] + model.Units[unit].ReactivePerActive * weights[2 * node + 1, lane];
            double slope = kept * direct.ByVariables[space.Output[unit], lane] + (1 - kept) * byBalance;
            if (model.FollowerOf[unit] is { } follower)
                Add(space.Output[follower.Leader], follower.Slope * slope);
            else
                Add(space.Output[unit], slope);
        }
        foreach (int node in model.UnitNodes)
            Add(space.Reactive[node], (1 - ReactiveKept[node]) * weights[2 * node + 1, lane]);
        foreach (var (variable, slope) in workspace.Sensitivities.Network.LostSlopes(WeightAt))
            Add(variable, -slope);

        Complex WeightAt(int node) => new(weights[2 * node, lane], weights[2 * node + 1, lane]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void Add(int variable, double slope)
        {
            remainder[variable] += wanted.Multiplier * slope;
            if (Math.Abs(slope) * mobility[variable] > smallest)
                row.Add(variable, slope);
        }
    }

    private static double Mobility(double output, double least, double most) =>
        Math.Min(output - least, most - output) < AtLimit ? EffectAtLimit : 1;
}
