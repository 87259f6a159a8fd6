using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

internal sealed record Weighted(Limit Limit, double Weight);

/// <summary>What is wanted of one state: the gradients of some limits, and the curvature of a weighted sum.</summary>
internal sealed record StateQuery(Outage Outage, Limit[] Limits, Weighted[] Curvature);

/// <summary>The gradients, state after state, and the sum of the curvatures as a lower triangle: null if none was asked for.</summary>
internal sealed record Derivatives(double[][] Gradients, double[][]? Hessian) : Outcome;

/// <summary>The derivatives of some states of one setting. The intact state, if it is among them, comes first.</summary>
/// <param name="Point">The setting.</param>
/// <param name="States">What is wanted.</param>
/// <param name="Controls">The controls whose rows of the Hessian are needed.</param>
internal sealed record DerivativeWork(OperatingPoint Point, StateQuery[] States, int[] Controls) : Work
{
    public override Outcome Run<T>(Workspace<T> workspace)
    {
        var (problem, sensitivities) = (workspace.Problem, workspace.Sensitivities);
        int size = problem.Controls.Dimension;
        List<double[]> gradients = [];
        double[][]? hessian = States.Any(state => state.Curvature.Length > 0) ? [.. Enumerable.Range(1, size).Select(length => new double[length])] : null;
        double[][] slackGradients = [];

        bool solved = workspace.Solve(Point);
        if (solved && States.Any(state => state.Outage.Kind == OutageKind.Generator))
        {
            sensitivities.Load(0, Point.Values, default, []);
            slackGradients = sensitivities.Gradients([.. problem.Model.Roles.Slacks.Select(slack => new Limit(LimitKind.Active, slack, true))]);
        }
        if (States[0].Outage.Kind == OutageKind.None)
            Answer(States[0], 0, solved);
        foreach (var batch in States.Where(state => state.Outage.Kind != OutageKind.None).Chunk(T.Count))
        {
            int converged = solved ? workspace.Solver.SolveOutages([.. batch.Select(state => state.Outage)], Lane.First(batch.Length)) : 0;
            for (int lane = 0; lane < batch.Length; lane++)
                Answer(batch[lane], lane, converged.Has(lane));
        }
        return new Derivatives([.. gradients], hessian);

        void Answer(StateQuery state, int lane, bool converged)
        {
            // A state on the very edge of collapse may solve by one method and not by the other. It then offers no slope.
            if (!converged)
            {
                gradients.AddRange(state.Limits.Select(_ => new double[size]));
                return;
            }
            sensitivities.Load(lane, Point.Values, state.Outage, slackGradients);
            gradients.AddRange(sensitivities.Gradients(state.Limits));
            if (state.Curvature.Length > 0)
                sensitivities.AddHessian(state.Curvature, Controls, hessian!);
        }
    }
}
