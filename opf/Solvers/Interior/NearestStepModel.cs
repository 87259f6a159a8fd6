using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>
/// The simplest of models: a parabola for each control. Rounding on it takes each control to its nearest step, and
/// leaves it to the next solve to make up for that. Under prices that step may pass a limit that no other control can
/// hold. The parabola of such a control has its minimum one step back.
/// </summary>
internal sealed class NearestStepModel(Iterate centre) : ILocalModel
{
    /// <summary>A step that promises this share of the goal is paying a price: losses alone gain far less.</summary>
    private const double SteepShare = 2e-3;

    private readonly double[] minimum = [.. centre.Position];
    private readonly double[] slopes = new double[centre.Position.Length];
    private readonly double[] curvatures = [.. centre.Position.Select(_ => 1.0)];
    private double value;

    public Iterate Centre => centre;

    /// <summary>With the slopes that a solve's multipliers give some of its fixed controls.</summary>
    public static NearestStepModel WithSteepSlopes(OpfProblem problem, LocalSolve solve, Duals duals, int[] released)
    {
        var model = new NearestStepModel(solve.Iterate);
        var space = new FullSpace(problem);
        double worthwhile = SteepShare * Math.Abs(solve.Problem.Goal.Value(solve.Objectives!));
        foreach (int j in released)
        {
            var control = problem.Controls.Searched[j];
            double range = space.VariableAt(control, control.Top) - space.VariableAt(control, control.Min);
            double slope = range * (duals.Lower[space.OfControl[j]] - duals.Upper[space.OfControl[j]]);
            if (Math.Abs(slope) / control.Steps < worthwhile)
                continue;
            model.slopes[j] = slope;
            model.curvatures[j] = Math.Abs(slope) * control.Steps / 2;
        }
        return model;
    }

    public void SetTrustRadius(double radius)
    {
        centre.Position.CopyTo(minimum, 0);
        value = 0;
    }

    public void Fix(int control, double position)
    {
        value += Parabola(control, position) - Parabola(control, minimum[control]);
        minimum[control] = position;
    }

    public double[] Minimise() => [.. minimum];

    public bool TryMove(int control, double position, double leastGain)
    {
        bool gains = Parabola(control, minimum[control]) - Parabola(control, position) > leastGain;
        if (gains)
            Fix(control, position);
        return gains;
    }

    public double Value() => value;

    public int DescentDirection(int control) => -Math.Sign(slopes[control]);

    private double Parabola(int control, double position)
    {
        double change = position - centre.Position[control];
        return (slopes[control] + curvatures[control] * change) * change;
    }
}
