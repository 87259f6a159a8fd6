using System.Text.Json.Serialization;
using OpfCluster.Opf.Solvers.Sqp;

namespace OpfCluster.Opf.Solvers;

/// <summary>The only place outside a solver's own folder that names it.</summary>
internal static class LocalSolvers
{
    public static ILocalSolver Default { get; } = new SqpSolver();
}

/// <summary>
/// What a solver keeps from one step or solve to the next, and only it can read. It saves steps, and a solver must be
/// able to go on without it: a checkpoint from another release has none.
/// </summary>
[JsonDerivedType(typeof(SqpMemory), "sqp")]
internal abstract record SolverMemory;
