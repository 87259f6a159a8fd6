using OpfCluster.Opf.Solvers;

namespace OpfCluster.Tests.Opf;

/// <summary>A load with a dear unit of its own, and two long lines to a cheap one. A collapse limits them.</summary>
public sealed class RetreatTests : IDisposable
{
    /// <summary>In MW: V²/2X, the most that one line carries to a load with no reactive power.</summary>
    private const double Nose = 100 * 1.1 * 1.1 / (2 * 0.5);
    private const double Load = 200;

    /// <summary>In MW: from the case's import to the whole load.</summary>
    private const double FirstStep = 150;

    private const string Case = """
        function mpc = far
        mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1.1 0 230 1 1.1 0.5; 2 1 200 0 0 0 1 1 0 230 1 1.1 0.5];
        mpc.gen = [1 50 0 900 -900 1.1 100 1 900 0; 2 150 0 0 0 1 100 1 200 0];
        mpc.branch = [1 2 0 0.5 0 0 0 0 0 0 1 -360 360; 1 2 0 0.5 0 0 0 0 0 0 1 -360 360];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Steps_stop_short_of_the_nose_and_end_as_near_it_as_bisection_has_found_it()
    {
        scratch.Write("far.m", Case);
        var problem = Study.Load(scratch.Write("far.yaml", "case: far.m\nsecurity: {branches: all}")).Problem;
        var solve = LocalSolves.Start(problem);

        while (solve.Status is SolverStatus.Running or SolverStatus.Restoring)
        {
            solve = await LocalSolves.StepAsync(problem, solve);
            Assert.All(solve.Memory.Current.Outages, state => Assert.True(state.Converged && !state.State.IsEased));
        }

        double imported = (50 * Load - solve.Objectives[0]) / (50 - 10);
        Assert.True(solve.HasArrived);
        Assert.NotEmpty(solve.Iterate.WorkingSet.StressCaps);
        Assert.InRange(imported, Nose - FirstStep / Math.Pow(2, SolverConstants.EdgeBisections), Nose);
    }
}
