using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>The one place where the kind of a study decides how it is searched.</summary>
internal static class Planning
{
    /// <param name="problem">The study.</param>
    /// <param name="islands">Null for the study's own, or the default.</param>
    public static SearchPlan For(OpfProblem problem, int? islands = null)
    {
        var study = problem.Study;
        var policies = new SearchPolicies(SolverFor(problem), OptionalTrials(problem))
        {
            Repair = setting => new RepairWork(setting),
            ExcusesUnsecurable = study.Security.ExcludesUnsecurable,
            SwitchesCarefully = study.Security.ExcludesUnsecurable && !problem.HasPrices,
        };
        if (problem.IsCorrective && Algorithm.Find(study.Search.Algorithm) is { } algorithm)
        {
            throw new Origin(study.Source.Name).Error(
                $"{algorithm.Name} cannot take corrective actions: each candidate would need a search for each "
                + $"outage. Use {SearchSpec.Auto}, or take 'corrective' out of 'security'");
        }
        return new SearchPlan(problem, policies, islands);
    }

    public static LocalSolver SolverFor(OpfProblem problem)
    {
        if (problem.Study.Competition is not null)
        {
            var descent = new PricedDescent { MostCuts = CompetitionRecourse.MostCuts };
            return SolverOf(problem, descent, new CompetitionRecourse());
        }

        var acceptance = problem.HasPrices ? new PricedDescent() : new StepAcceptance();
        bool unitsSaturate = problem.Model.RespondsAutomatically;
        var recourse = problem.IsCorrective ? new CorrectiveRecourse(unitsSaturate) : new Recourse();
        return SolverOf(problem, acceptance, recourse);
    }

    private static LocalSolver SolverOf(OpfProblem problem, StepAcceptance acceptance, Recourse recourse) =>
        new(acceptance, recourse)
        {
            Screener = (problem.HasDearSweeps, recourse.IsPassive) switch
            {
                (false, _) => new Screener(acceptance, recourse),
                (true, false) => new SparingScreener(acceptance, recourse),
                (true, true) => new RollingScreener(acceptance, recourse),
            },
        };

    /// <summary>
    /// Under prices a swarm's best member is too far from an optimum to be worth its descent. With actions each stage
    /// of rounding is a long solve, and a swarm would only look among the preventive settings.
    /// </summary>
    private static TrialKind[] OptionalTrials(OpfProblem problem) => (problem.HasPrices, problem.IsCorrective) switch
    {
        (false, false) => [TrialKind.Restart, TrialKind.Reround, TrialKind.Explore],
        (true, false) => [TrialKind.Restart, TrialKind.Reround],
        (false, true) => [TrialKind.Restart],
        (true, true) => [],
    };
}
