using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Puts finely stepped controls on their steps, by the diving and one-opt heuristics of mixed-integer programming
/// (Berthold, 2006). Choices are compared on a local model, where optimising all other controls anew around one costs
/// no power flow.
/// </summary>
internal sealed class Rounding(ILocalModel model, Control[] controls)
{
    /// <summary>With no more steps than this, one step is too long for a local model, and needs a solve.</summary>
    private const int MostStepsOfSwitch = 4;

    /// <summary>How far the other controls may move to make up for a rounding: about as far as a model holds.</summary>
    private const double TrustRadius = 0.3;

    /// <summary>A control within this share of a step is as good as on it, so its other neighbour is skipped.</summary>
    private const double OnStep = 0.02;

    /// <summary>Each pass moves a control by one step, and the model does not hold for many more.</summary>
    private const int MostPasses = 6;

    /// <summary>One move need bring only one part in this many of the gain that is wanted from all.</summary>
    private const int MovesPerGain = 10;

    public static bool IsSwitch(Control control) => control.Steps is > 0 and <= MostStepsOfSwitch;

    public static bool IsFine(Control control) => control.Steps > MostStepsOfSwitch;

    /// <summary>The step on the other side of a position from its nearest one.</summary>
    public static double OtherStep(Control control, double position)
    {
        double nearest = control.NearestStep(position);
        return nearest + Math.CopySign(1.0 / control.Steps, position - nearest);
    }

    /// <summary>Rounds some controls one after another, each to the neighbouring step that the model prefers.</summary>
    public double[] Dive(IEnumerable<int> order)
    {
        model.SetTrustRadius(TrustRadius);
        double[] position = model.Minimise();
        foreach (int j in order)
        {
            double nearest = controls[j].NearestStep(position[j]);
            double other = OtherStep(controls[j], position[j]);
            double otherValue = double.PositiveInfinity;
            if (controls[j].StepsOff(position[j]) >= OnStep)
            {
                MinimiseWith(j, other);
                otherValue = model.Value();
            }

            position = MinimiseWith(j, nearest);
            if (otherValue < model.Value())
                position = MinimiseWith(j, other);
        }
        return position;
    }

    /// <summary>Moves controls by single steps while the model gains. Null unless it gains enough in all.</summary>
    public double[]? Improve(int[] stepped, double wantedGain)
    {
        double[] steps = [.. model.Centre.Position];
        model.SetTrustRadius(TrustRadius);
        foreach (int j in stepped)
            model.Fix(j, steps[j]);
        model.Minimise();

        double first = model.Value();
        double best = first;
        bool moved = true;
        for (int pass = 0; pass < MostPasses && moved; pass++)
        {
            moved = false;
            foreach (int j in stepped)
                moved |= TryNextStep(j);
        }
        return best < first - wantedGain ? model.Minimise() : null;

        // The model is convex, so only the direction in which a control pulls against its step can gain.
        bool TryNextStep(int j)
        {
            double next = controls[j].NearestStep(steps[j] + (double)model.DescentDirection(j) / controls[j].Steps);
            if (next == steps[j] || next is < 0 or > 1)
                return false;

            MinimiseWith(j, next);
            double value = model.Value();
            if (!(value < best - wantedGain / MovesPerGain))
            {
                MinimiseWith(j, steps[j]);
                return false;
            }
            best = value;
            steps[j] = next;
            return true;
        }
    }

    private double[] MinimiseWith(int control, double step)
    {
        model.Fix(control, step);
        return model.Minimise();
    }
}
