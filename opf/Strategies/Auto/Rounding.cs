using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Puts finely stepped controls on their steps, by the diving and one-opt heuristics of mixed-integer programming
/// (Berthold, 2006). Choices are compared on a model, where optimising all other controls anew around one costs no
/// power flow.
/// </summary>
internal sealed class Rounding(SensitivityModel model, Control[] controls)
{
    /// <summary>The dense work of a model grows with the cube of the controls that it can move.</summary>
    public const int MostModelled = 128;

    /// <summary>With no more steps than this, one step is too long for a local model, and needs a solve.</summary>
    private const int MostStepsOfSwitch = 4;

    /// <summary>A control within this share of a step is as good as on it, so its other neighbour is skipped.</summary>
    private const double OnStep = 0.02;

    /// <summary>Each pass moves a control by one step, and the model does not hold for many more.</summary>
    private const int MostPasses = 6;

    /// <summary>Pairs take the square of the work, so they are tried only among this many controls.</summary>
    private const int MostPairedControls = 24;

    /// <summary>One move need bring only one part in this many of the gain that is wanted from all.</summary>
    private const int MovesPerGain = 10;

    public static bool IsSwitch(Control control) => control.Steps is > 0 and <= MostStepsOfSwitch;

    public static bool IsFine(Control control) => control.Steps > MostStepsOfSwitch;

    /// <summary>Rounds some controls one after another, each to the neighbouring step that the model prefers.</summary>
    public double[] Dive(IEnumerable<int> order)
    {
        model.Minimise();
        foreach (int j in order)
        {
            double relaxed = model.ValueOf(j);
            MinimiseWith(j, controls[j].Nearest(relaxed));
            if (controls[j].StepsOff(relaxed) >= OnStep)
                model.TryMove(j, controls[j].OtherStep(relaxed), leastGain: 0);
        }
        return model.Setting();
    }

    /// <summary>Moves controls by single steps while the model gains. Null unless it gains enough in all.</summary>
    public double[]? Improve(int[] stepped, double[] setting, double wantedGain)
    {
        double[] steps = [.. setting];
        foreach (int j in stepped)
            model.Hold(j, steps[j]);
        model.Minimise();

        double first = model.Value;
        double leastGain = wantedGain / MovesPerGain;
        bool moved = true;
        for (int pass = 0; pass < MostPasses && moved; pass++)
        {
            moved = false;
            foreach (int j in stepped)
                moved |= TryMove(j, steps, leastGain);
            if (!moved && stepped.Length <= MostPairedControls)
                moved = Array.Exists(stepped, j => TryMovePair(j, stepped, steps, leastGain));
        }
        return model.Value < first - wantedGain ? model.Setting() : null;
    }

    /// <summary>The model is convex, so only the direction in which a control pulls can gain.</summary>
    private double? NextStep(int j, double step)
    {
        double next = controls[j].Nearest(step + model.DescentDirection(j) * controls[j].Step);
        return next == step ? null : next;
    }

    /// <summary>Moves one control by a step, if that gains enough.</summary>
    private bool TryMove(int j, double[] steps, double leastGain)
    {
        if (NextStep(j, steps[j]) is not double next || !model.TryMove(j, next, leastGain))
            return false;

        steps[j] = next;
        return true;
    }

    /// <summary>Taps that work side by side often gain only if they move together.</summary>
    private bool TryMovePair(int j, int[] stepped, double[] steps, double leastGain)
    {
        if (NextStep(j, steps[j]) is not double next)
            return false;

        double before = model.Value;
        MinimiseWith(j, next);
        double loss = model.Value - before;
        bool gains = Array.Exists(stepped, other => other != j && TryMove(other, steps, loss + leastGain));
        if (gains)
            steps[j] = next;
        MinimiseWith(j, steps[j]);
        return gains;
    }

    private void MinimiseWith(int control, double step)
    {
        model.Hold(control, step);
        model.Minimise();
    }
}
