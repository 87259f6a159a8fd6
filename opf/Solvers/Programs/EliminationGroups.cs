using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Nonlinear;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The <see cref="INonlinearProgram.Groups"/> of a network. A node's voltage goes with its two balances, so each pivot
/// holds a diagonal block of the power flow's Jacobian, and the factors are as sparse as the power flow's own.
/// </summary>
internal static class EliminationGroups
{
    /// <param name="problem">The problem.</param>
    /// <param name="bounds">Tells which are free.</param>
    /// <param name="sharing">Each of these rows goes with its plant's reactive output.</param>
    /// <param name="termNeighbours">For each variable beyond the full space, one that it belongs with.</param>
    /// <param name="keptRows">The inequalities that are not condensed.</param>
    public static List<int[]> Of(
        OpfProblem problem,
        Bounds bounds,
        SharingRows sharing,
        IEnumerable<int> termNeighbours,
        IEnumerable<int> keptRows)
    {
        var (model, space) = (problem.Model, problem.Space);
        List<int[]> groups = [];
        for (int node = 0; node < model.Size; node++)
            groups.Add([FullSpace.Angle(node), FullSpace.LogVoltage(node), ~(2 * node), ~(2 * node + 1)]);

        var injections = new List<int>?[model.Size];
        foreach (int node in model.UnitNodes)
            injections[node] = [space.Reactive[node], .. model.UnitsAt[node].Select(unit => space.Output[unit])];
        foreach (var (k, node) in sharing.Nodes.Index())
            injections[node]!.Insert(1, ~(sharing.First + k));
        foreach (int variable in space.Tap.Concat(space.Shift).Where(variable => variable != FullSpace.None).Order())
            Add([variable]);
        foreach (var shunt in space.Shunts)
            (injections[shunt.Node] ??= []).Add(shunt.Variable);
        foreach (var ofNode in injections)
            Add(ofNode ?? []);

        foreach (var terms in termNeighbours.Index().GroupBy(term => term.Item, term => space.Count + term.Index))
            Add([.. terms]);
        groups.AddRange(keptRows.Select(row => ~row).Chunk(BlockLdl.BlockSize));
        return groups;

        // A member below 0 is a constraint.
        void Add(List<int> members) =>
            groups.AddRange(members.FindAll(member => member < 0 || bounds.IsFree(member)).Chunk(BlockLdl.BlockSize));
    }
}
