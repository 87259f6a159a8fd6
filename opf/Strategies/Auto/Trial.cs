using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Strategies.Auto;

internal enum TrialKind
{
    /// <summary>Refine the best of the settings that come with the case.</summary>
    First,

    /// <summary>The same without outages, to tell what security costs.</summary>
    Unsecured,

    /// <summary>Try once more to secure one outage that was given up.</summary>
    Readmit,

    /// <summary>Move one switch by a step.</summary>
    Flip,

    /// <summary>Round the fine steps again, in another order.</summary>
    Reround,

    /// <summary>Move a unit or two to another valve point, or across a zone.</summary>
    Hop,

    /// <summary>Let a swarm search the choices that gradients cannot make, and refine its elite.</summary>
    Explore,

    /// <summary>Refine towards another point of a front.</summary>
    Aim,
}

/// <summary>The best refined setting so far, from which trials set out.</summary>
/// <param name="Descent">The descent that ended there.</param>
/// <param name="RelaxedValue">The goal's value before its fine steps were rounded.</param>
/// <param name="IsFeasible">Whether the intact state holds its limits.</param>
internal sealed record Foothold(Descent Descent, double RelaxedValue, bool IsFeasible);

/// <summary>One attempt at a better setting.</summary>
/// <param name="Kind">What to try.</param>
/// <param name="Target">The switch to flip, or the place of the outage among the study's.</param>
/// <param name="Direction">The way to flip it.</param>
internal sealed record Trial(TrialKind Kind, int Target = 0, int Direction = 0)
{
    /// <summary>The refinement that this trial calls for. For an exploration, <paramref name="elite"/> is what the swarm found.</summary>
    public Refinement Begin(Foothold from, OpfProblem problem, Rng random, double[]? elite = null)
    {
        var controls = problem.Controls.Searched;
        var descent = from.Descent with
        {
            Position = [.. elite ?? from.Descent.Position],
            Pinned = Array.ConvertAll(controls, control => Refinement.IsSwitch(control) && Kind is TrialKind.Flip or TrialKind.Reround or TrialKind.Hop),
        };
        switch (Kind)
        {
            case TrialKind.Unsecured:
                (descent.Carried, descent.GivenUp) = ([], problem.Outages);
                break;
            case TrialKind.Readmit:
                descent.GivenUp = [.. descent.GivenUp.Except([problem.Outages[Target]])];
                descent.Carried = [.. descent.Carried.Union([problem.Outages[Target]])];
                break;
            case TrialKind.Flip:
                descent.Position[Target] = Rounding.Nearest(controls[Target], descent.Position[Target] + (double)Direction / controls[Target].Steps);
                break;
            case TrialKind.Hop:
                Hop(descent.Position, problem, random);
                break;
            case TrialKind.Explore:
                descent = Descent.From(descent.Position, descent.Voltages,
                    descent.Goal) with
                { Carried = descent.Carried, GivenUp = descent.GivenUp, StrainCaps = descent.StrainCaps, Obstacles = descent.Obstacles };
                break;
        }
        descent.Restart();
        bool mustGain = from.IsFeasible && Kind is TrialKind.Flip or TrialKind.Hop or TrialKind.Explore;
        return new Refinement
        {
            Descent = descent,
            MayGiveUp = !from.IsFeasible,
            Bar = mustGain ? from.RelaxedValue - 1e-6 * Math.Abs(from.RelaxedValue) : double.PositiveInfinity,
            Shuffle = Kind == TrialKind.Reround ? new Rng(random.Below(int.MaxValue)) : null,
        };
    }

    /// <summary>Sends units to outputs where their cost has a corner or a zone ends. The slack takes up the difference, and so hops too.</summary>
    private static void Hop(double[] position, OpfProblem problem, Rng random)
    {
        int[] powers = [.. problem.Controls.Searched.Index().Where(control => control.Item.Kind == ControlKind.Power).Select(control => control.Index)];
        for (int hops = 1 + random.Below(3); hops > 0 && powers.Length > 0; hops--)
        {
            int j = powers[random.Below(powers.Length)];
            double[] corners = problem.Corners(problem.Controls.Searched[j].Target);
            position[j] = corners.Length == 0 ? random.Uniform() : problem.Controls.Searched[j].PositionOf(corners[random.Below(corners.Length)]);
        }
    }
}
