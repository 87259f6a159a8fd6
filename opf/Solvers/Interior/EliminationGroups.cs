using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Nonlinear;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>
/// The <see cref="INonlinearProgram.Groups"/> of a network. A node's voltage goes with its two balances, so each pivot
/// holds a diagonal block of the power flow's Jacobian, and the factors are as sparse as the power flow's own.
/// </summary>
internal static class EliminationGroups
{
    /// <param name="problem">The problem.</param>
    /// <param name="space">Its variables.</param>
    /// <param name="bounds">Tells which are free.</param>
    /// <param name="termAnchors">For each variable beyond the full space, one that it belongs with.</param>
    /// <param name="keptRows">The inequalities that are not condensed.</param>
    public static List<int[]> Of(
        OpfProblem problem, FullSpace space, Bounds bounds, IEnumerable<int> termAnchors, IEnumerable<int> keptRows)
    {
        var model = problem.Model;
        List<int[]> groups = [];
        for (int node = 0; node < model.Size; node++)
            groups.Add([FullSpace.Angle(node), FullSpace.LogVoltage(node), ~(2 * node), ~(2 * node + 1)]);

        var injections = new List<int>?[model.Size];
        foreach (int node in model.UnitNodes)
            injections[node] = [space.Reactive[node], .. model.UnitsAt[node].Select(unit => space.Output[unit])];
        foreach (var (j, control) in problem.Controls.All.Index())
        {
            if (control.Kind is ControlKind.Tap or ControlKind.Shift)
                Add([space.OfControl[j]]);
            else if (control.Kind is ControlKind.Susceptance or ControlKind.Injection)
                (injections[control.Target] ??= []).Add(space.OfControl[j]);
        }
        foreach (var ofNode in injections)
            Add(ofNode ?? []);

        foreach (var terms in termAnchors.Index().GroupBy(term => term.Item, term => space.Count + term.Index))
            Add([.. terms]);
        groups.AddRange(keptRows.Select(row => ~row).Chunk(BlockLdl.BlockSize));
        return groups;

        void Add(List<int> variables)
        {
            if (variables.Count > 0)
                groups.AddRange(variables.FindAll(bounds.IsFree).Chunk(BlockLdl.BlockSize));
        }
    }
}
