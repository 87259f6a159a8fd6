using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Strategies.Auto;

internal enum TrialKind
{
    /// <summary>Refine the best of the settings that come with the case.</summary>
    First,

    /// <summary>The same without outages, to tell what security costs.</summary>
    Unsecured,

    /// <summary>Try once more to secure one outage that was waived.</summary>
    Readmit,

    /// <summary>Move one switch by a step.</summary>
    Flip,

    /// <summary>Round the fine steps again, in another order.</summary>
    Reround,

    /// <summary>Move a few units to another valve point, or across a zone: basin hopping.</summary>
    Hop,

    /// <summary>Let a swarm search the choices that gradients cannot make, and refine its best member.</summary>
    Explore,

    /// <summary>
    /// Refine from the case's own setting, which may lie nearer to another optimum than a cold start.
    /// </summary>
    Restart,

    /// <summary>Refine towards another point of a front.</summary>
    FrontPoint,

    /// <summary>
    /// Refine towards another end of a front, from the first trial's start, to aim the gaps by. It waives no outage,
    /// and is not polished.
    /// </summary>
    Scout,
}

/// <summary>One attempt at a better setting.</summary>
/// <param name="Kind">What to try.</param>
/// <param name="Target">The control to flip, the outage to readmit, or the stream of a hop once made.</param>
/// <param name="Direction">The way to flip it: 1 or -1.</param>
internal sealed record Trial(TrialKind Kind, int Target = 0, int Direction = 0)
{
    /// <summary>Two units can trade output, and a third lets them trade unequal amounts.</summary>
    private const int MostHoppingUnits = 3;

    /// <summary>A relaxed value must be better by this share, or it is only the same optimum found again.</summary>
    private const double SmallestRelaxedGain = 1e-6;

    /// <summary>Where fine steps are still to be rounded, a flip's smaller gain is lost in the luck of that.</summary>
    private const double SmallestGainBeforeRounding = 2e-5;

    /// <summary>The refinement that this trial calls for.</summary>
    public Refinement Begin(WarmStart origin, OpfProblem problem, LocalSolver solver, Rng random)
    {
        bool keepsSwitches = Kind is TrialKind.Flip or TrialKind.Reround or TrialKind.Hop;
        var controls = problem.Controls.Searched;
        bool[] isFixed = Array.ConvertAll(controls, control => keepsSwitches && Rounding.IsSwitch(control));
        var start = Perturb(origin, problem, random);

        bool mustGain = origin.IsFeasible
            && Kind is TrialKind.Flip or TrialKind.Hop or TrialKind.Explore or TrialKind.Restart;
        bool facesRounding = Kind == TrialKind.Flip && Array.Exists(controls, Rounding.IsFine);
        double smallestGain = facesRounding ? SmallestGainBeforeRounding : SmallestRelaxedGain;
        double margin = smallestGain * Math.Abs(origin.RelaxedValue);
        double cornerWidth = Kind == TrialKind.First ? solver.Acceptance.FirstCornerWidth : 0;
        return new Refinement
        {
            Solve = LocalSolver.Start(new Subproblem(start.Goal, isFixed, start.Waived), start.Iterate, cornerWidth),
            Screens = start.Screens,
            Obstacles = start.Obstacles,
            MayWaive = !origin.IsFeasible && Kind != TrialKind.Scout,
            Polishes = Kind == TrialKind.Scout ? Refinement.MostPolishes : 0,
            Cutoff = mustGain ? origin.RelaxedValue - margin : double.PositiveInfinity,
            RoundingOrder = Kind == TrialKind.Reround ? new Rng(random.Below(int.MaxValue)) : null,
        };
    }

    private WarmStart Perturb(WarmStart origin, OpfProblem problem, Rng random)
    {
        var iterate = origin.Iterate;
        return Kind switch
        {
            TrialKind.Unsecured => origin with
            {
                Iterate = iterate with { WorkingSet = WorkingSet.Empty },
                Waived = [.. Enumerable.Range(0, problem.Outages.Length)],
            },
            TrialKind.Readmit => origin with
            {
                Iterate = iterate with { WorkingSet = iterate.WorkingSet.With([Target]) },
                Waived = [.. origin.Waived.Except([Target])],
            },
            TrialKind.Flip => MovedTo(Flip(iterate.Setting, problem)),
            TrialKind.Hop => MovedTo(Hop(iterate.Setting, problem, random)),
            TrialKind.Explore => FarOff(iterate.Setting),
            TrialKind.Restart => FarOff(problem.Controls.CaseSetting()),
            _ => origin,
        };

        WarmStart MovedTo(double[] setting) => origin with { Iterate = iterate with { Setting = setting } };

        // Far from the last optimum, only what is known of the outages still holds.
        WarmStart FarOff(double[] setting) => origin with
        {
            Iterate = new Iterate(setting, iterate.Voltages)
            {
                WorkingSet = iterate.WorkingSet,
                Playbook = iterate.Playbook,
            },
            Screens = false,
        };
    }

    private double[] Flip(double[] start, OpfProblem problem)
    {
        var control = problem.Controls.Searched[Target];
        double[] setting = [.. start];
        setting[Target] = control.Nearest(start[Target] + Direction * control.Step);
        return setting;
    }

    /// <summary>Sends units to their corners, or anywhere if they have none. The slack follows, and hops too.</summary>
    public static double[] Hop(double[] start, OpfProblem problem, Rng random)
    {
        var controls = problem.Controls.Searched;
        int[] outputs = [.. Enumerable.Range(0, controls.Length).Where(j => controls[j] is OutputControl)];
        double[] setting = [.. start];
        int hops = 1 + random.Below(MostHoppingUnits);
        for (int hop = 0; hop < hops && outputs.Length > 0; hop++)
        {
            int j = outputs[random.Below(outputs.Length)];
            double[] corners = UnitCorners.Of(problem, controls[j].Target);
            setting[j] = corners.Length == 0
                ? random.Uniform(controls[j].Min, controls[j].Max)
                : controls[j].Clamp(corners[random.Below(corners.Length)]);
        }
        return setting;
    }
}
