using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// Puts finely stepped controls on their steps. Choices are compared on the local model, where re-optimising all the other
/// controls around one costs a few pivots and no power flow.
/// </summary>
internal static class Rounding
{
    /// <summary>How far the other controls may move to make up for a rounding.</summary>
    private const double Radius = 0.3;

    public static double Nearest(Control control, double position) => Math.Round(position * control.Steps) / control.Steps;

    /// <summary>The distance to the nearest step, in steps.</summary>
    public static double Gap(Control control, double position) => Math.Abs(position - Nearest(control, position)) * control.Steps;

    /// <summary>Rounds the controls one after another, each to whichever neighbouring step the model prefers.</summary>
    public static double[] Dive(LocalModel model, Control[] controls, IEnumerable<int> order)
    {
        model.Trust(Radius);
        double[] position = model.Propose();
        foreach (int j in order)
        {
            double near = Nearest(controls[j], position[j]), far = near + Math.CopySign(1.0 / controls[j].Steps, position[j] - near);
            double farValue = Gap(controls[j], position[j]) < 0.02 ? double.PositiveInfinity : Try(model, j, far, out _);
            if (farValue < Try(model, j, near, out position))
                Try(model, j, far, out position);
        }
        return position;
    }

    /// <summary>Moves controls by single steps for as long as the model gains. Null if it gains less than <paramref name="enough"/>.</summary>
    public static double[]? Improve(LocalModel model, Control[] controls, int[] stepped, double[] start, double enough)
    {
        model.Trust(Radius);
        foreach (int j in stepped)
            model.Hold(j, start[j]);
        double[] held = [.. start];
        model.Propose();
        double first = model.Value(), best = first;
        for (int pass = 0, moves = 1; pass < 6 && moves > 0; pass++)
        {
            moves = 0;
            foreach (int j in stepped)
            {
                // Only the direction in which the control pulls against its hold can gain: the model is convex.
                double next = Nearest(controls[j], held[j] + (double)model.Pull(j) / controls[j].Steps);
                if (next == held[j] || next is < 0 or > 1)
                    continue;
                if (Try(model, j, next, out _) is var value && value < best - enough / 10)
                    (best, held[j], moves) = (value, next, moves + 1);
                else
                    Try(model, j, held[j], out _);
            }
        }
        return best < first - enough ? model.Propose() : null;
    }

    private static double Try(LocalModel model, int control, double step, out double[] position)
    {
        model.Hold(control, step);
        position = model.Propose();
        return model.Value();
    }
}
