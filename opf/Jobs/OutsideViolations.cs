using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Finds the intact limits of buses and branches outside <c>monitor</c> that the case's own setting breaks. They are a
/// neighbour's, so a study must not fail for them, and may make them no worse.
/// </summary>
internal sealed class OutsideViolations : IWorkspaceTask<OutsideViolation[]>
{
    /// <summary>In p.u. Few controls reach a far-off limit, so a solver needs some room at the case's value.</summary>
    private const double Room = 1e-4;

    /// <summary>Only whether a solve ends feasible matters here, and not how near its optimum.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>A study with each such limit at the case's own value. That is how a given setting is judged.</summary>
    public static StudySpec EasedIn(StudySpec study)
    {
        if (study.Security.Monitor is null)
            return study;
        var found = LocalEvaluator.For(new OpfProblem(WithoutOutages(study))).Use(new OutsideViolations());
        return found.Length == 0 ? study : study with { OutsideViolations = found };
    }

    /// <summary>
    /// The same for a search, unless the intact network can hold every limit. Many a case's own dispatch is only a
    /// starting point, and what it breaks is then no licence.
    /// </summary>
    public static StudySpec ForSearch(StudySpec study)
    {
        var eased = EasedIn(study);
        bool isNeeded = eased.OutsideViolations is not null
            && !Task.Run(() => CanHoldEveryLimitAsync(WithoutOutages(study))).GetAwaiter().GetResult();
        return isNeeded ? eased : study;
    }

    public OutsideViolation[] Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        double[] own = [.. problem.Controls.All.Select(control => control.Initial)];
        var rule = problem.Study.RuleOfOwnSetting();
        if (!problem.Model.Starts().Any(start => workspace.Solve(new OperatingPoint(own, start, rule))))
            return [];

        workspace.Scan(problem.IntactLimits, Lane.First(1), reach: 0);
        var broken = workspace.FindingsIn(0)
            .Where(found => found.Excess > Feasibility.Tolerance && IsOutside(found.Quantity, problem))
            .OrderByDescending(found => found.Excess)
            .DistinctBy(found => found.Quantity.Member());
        return [.. broken.SelectMany(found => Eased(problem.IntactLimits.FamilyOf(found.Quantity), found))];
    }

    private static StudySpec WithoutOutages(StudySpec study) =>
        study with { Security = study.Security with { Outages = [], Corrective = null } };

    /// <summary>A unit's own limits are what it can do, wherever it stands.</summary>
    private static bool IsOutside(Quantity limit, OpfProblem problem)
    {
        var family = problem.IntactLimits.FamilyOf(limit);
        var wording = family.Describe(limit);
        var all = problem.Study.Security.AllCriteria();
        return family is VoltageLimits
            ? !all.Any(criteria => criteria.MonitorsBus(wording.Bus!.Value))
            : wording.Branch is int row && !all.Any(criteria => criteria.MonitorsBranch(row - 1));
    }

    private static IEnumerable<OutsideViolation> Eased(LimitFamily family, Finding found)
    {
        var limit = found.Quantity;
        bool[] sides = family.SidesShareBound ? [false, true] : [limit.Upper];
        return sides.Select(upper => new OutsideViolation(family.Name, limit.Index, upper, found.Excess + Room));
    }

    /// <summary>In each of the study's operating conditions.</summary>
    private static async Task<bool> CanHoldEveryLimitAsync(StudySpec intact)
    {
        var local = LocalEvaluator.For(new OpfProblem(intact));
        for (int condition = 0; condition < intact.Conditions().Count; condition++)
        {
            var problem = local.Problems[condition].Problem;
            if (!await ArrivesAsync(new ProblemEvaluator(problem, condition, local)))
                return false;
        }
        return true;
    }

    private static async Task<bool> ArrivesAsync(ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        var start = new Iterate(StartingSettings.Balanced(problem), problem.Model.CaseVoltages()) { IsCold = true };
        var subproblem = new Subproblem(Goal.Least(problem, 0), new bool[problem.Controls.Dimension], []);
        var solve = LocalSolver.Start(subproblem, start);
        try
        {
            while (solve.Status == SolverStatus.Running)
                solve = await Planning.SolverFor(problem).StepAsync(solve, Tolerance, evaluator);
        }
        catch (ArithmeticException)
        {
            return false;
        }
        return solve.HasArrived;
    }
}
