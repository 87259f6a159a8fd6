using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>Turns a job's searches, one for each problem, into its result.</summary>
/// <param name="local">The study, as this process holds it.</param>
/// <param name="plan">How it was searched.</param>
/// <param name="searches">Where they have ended.</param>
/// <param name="evaluator">Where the certificates' outages are solved.</param>
internal sealed class ResultBuilder(
    LocalEvaluator local, SearchPlan plan, Strategy[] searches, ProblemEvaluator evaluator)
{
    private const string CutShortWarning =
        "the search was stopped before it had tried to secure every outage: given longer, it may secure more of them";

    /// <summary>Points × buses. Each point holds its blocks' findings, and a large one spreads by itself.</summary>
    private const int BusesCertifiedAtOnce = 30_000;

    private readonly StudySpec study = local.Problem.Study;

    private bool HasFront => study.Objectives.Length > 1;

    /// <param name="seconds">The search's time.</param>
    /// <param name="interrupt">Cancelled if the user has asked for the best setting so far.</param>
    public async Task<SolveResult> BuildAsync(double seconds, CancellationToken interrupt)
    {
        Solution[] bests = await CertifyAsync(
            [.. searches.Select((search, scenario) => (search.Choice(), scenario))], study.Remedies);
        bool isUnverified = Array.Exists(bests, best => best.Unverified);
        bool isUnfinished = isUnverified || !Array.TrueForAll(searches, search => search.IsDone);
        bool cancelled = isUnfinished && interrupt.IsCancellationRequested;
        var terminations = new Termination[searches.Length];
        for (int scenario = 0; scenario < searches.Length; scenario++)
            (bests[scenario], terminations[scenario]) = Appraise(bests[scenario], scenario, cancelled);

        int main = study.MainProblem();
        var problem = local.Problems[main].Problem;
        Solution[] front = await CertifyAsync(
            [.. searches[main].Front.Select(point => (point, main))], findsRemedies: false);

        string verdict = bests.All(solution => solution.Feasible) ? SolveResult.Feasible : SolveResult.Infeasible;
        long certifyingFlows = bests.Sum(solution => 1L + solution.Outages.Count);
        var result = new SolveResult
        {
            FormatVersion = SolveResult.CurrentFormat,
            Status = cancelled ? SolveResult.Cancelled : isUnverified ? SolveResult.Unverified : verdict,
            Secure = bests.All(Insecurity.IsSecure),
            Termination = TerminationReport.Worst(terminations),
            Algorithm = plan.Spec.Algorithm,
            Seed = plan.Spec.Seed,
            Evaluations = searches.Sum(search => search.Evaluations),
            PowerFlows = searches.Sum(search => search.PowerFlows) + certifyingFlows,
            Seconds = Math.Round(seconds, digits: 3),
            Work = new SearchWork(
                Seconds: Math.Round(searches.Sum(search => search.Effort.Work), digits: 3),
                CriticalPath: Math.Round(searches.Max(search => search.Effort.Path), digits: 3)),
            Contingencies = ContingencyReport.Of(problem, [bests[main], .. front]),
            Warnings = Warnings(bests),
            Best = bests[main],
            Security = problem.Outages.Length == 0 ? null : CostOfSecurity(problem, searches[main], bests[main]),
            Front = HasFront ? [.. front.Where(MayBeFeasible).Select(WithoutTables)] : null,
            Surrogate = searches[main].Surrogate,
            Repair = searches[main].Repair,
            Settings = plan.Describe(),
            Study = study.Source,
            Version = ProductVersion.Full,
            History = searches[main].History.Points,
        };
        return study.Scenarios.Length == 0 ? result : WithScenarios(result, bests, terminations);
    }

    public Certifier CertifierOf(Incumbent? setting, int scenario, bool findsRemedies = false)
    {
        var problem = local.Problems[scenario].Problem;
        double[] values = setting?.Setting ?? problem.Controls.OnSteps(problem.Controls.CaseSetting());
        double[] start = setting?.Voltages ?? problem.Model.CaseVoltages();
        return new Certifier(values, [start])
        {
            Refined = RefinedIn(scenario),
            Playbook = setting?.Playbook ?? Playbook.Empty,
            FindsRemedies = findsRemedies,
        };
    }

    private static bool MayBeFeasible(Solution point) => point.Feasible || point.Unverified;

    /// <summary>A hundred tables of branches and outages would dwarf the rest, and <c>check</c> gives them.</summary>
    private static Solution WithoutTables(Solution point) => point with
    {
        Buses = [.. point.Buses.Select(NetworkReport.Brief)],
        Branches = [],
        Broken = null,
        Outages = [.. point.Outages.Where(state => state.Actions is not null)],
    };

    private static SecurityCost CostOfSecurity(OpfProblem problem, Strategy search, Solution best)
    {
        OutageName[] binding = [.. best.Binding.Select(limit => limit.Outage).OfType<OutageName>().Distinct()];
        if (Unfinished(search) is { } unfinished)
            return new SecurityCost(binding, null) { Unfinished = unfinished };
        if (best.Unverified || search is not AutoStrategy { ObjectivesWithoutOutages: [double unsecured] })
            return new SecurityCost(binding, null);

        // A secure setting also serves without outages, so the better of the two stands.
        double least = Math.Min(unsecured, search.Incumbent!.Objectives[0] - search.Incumbent.Penalty);
        return new SecurityCost(binding, Certifier.ByName(problem, [least]));
    }

    private static string? Unfinished(Strategy search) => search.Choice()?.Completion switch
    {
        _ when search is { IsDone: true, IsOutOfBudget: false } => null,
        null or Completion.BeforeOutages when search is AutoStrategy => SecurityCost.NotBegun,
        Completion.OutOfSteps or Completion.Finished => null,
        _ => SecurityCost.UnderWay,
    };

    private async Task<Solution[]> CertifyAsync((Incumbent? Setting, int Scenario)[] all, bool findsRemedies)
    {
        // The points of a front share one network, but each scenario has its own.
        int pointsAtOnce = 1 + BusesCertifiedAtOnce / local.Problem.Model.Size;
        int atOnce = all.DistinctBy(each => each.Scenario).Count() > 1 ? local.Problems.AtOnce : pointsAtOnce;
        List<Solution> solutions = [];
        foreach (var some in all.Chunk(atOnce))
            solutions.AddRange(await evaluator.SideBySideAsync(some, CertifyOneAsync));
        return [.. solutions];

        async Task<Solution> CertifyOneAsync((Incumbent? Setting, int Scenario) one, ProblemEvaluator branch)
        {
            var (setting, scenario) = one;
            var own = local.Problems[scenario];
            var ofScenario = branch.For(own.Problem, scenario);
            if (setting is not null)
            {
                var point = new OperatingPoint(setting.Setting, setting.Voltages) { Playbook = setting.Playbook };
                setting = setting with { Playbook = await new CorrectionPlanner(ofScenario).RoundAsync(point) };
            }
            return await CertifierOf(setting, scenario, findsRemedies).CertifyAsync(own, ofScenario);
        }
    }

    private WarmStart? RefinedIn(int scenario) =>
        HasFront ? null : searches[scenario].RefinedChoice();

    /// <summary>A certified setting with its nodal prices, where they are known, and why its search ended.</summary>
    private (Solution, Termination) Appraise(Solution best, int scenario, bool cancelled)
    {
        var own = local.Problems[scenario];
        var problem = own.Problem;
        Optimality? optimality = null;
        if (!best.Unverified && RefinedIn(scenario) is { } refined)
        {
            var audit = new OptimalityAudit(refined);
            bool hasCorners = problem.Model.RespondsAutomatically && problem.Outages.Length > 0;
            optimality = hasCorners || problem.IsCorrective ? audit.AsSolved(problem) : own.Use(audit);
            if (optimality?.Prices is { } prices)
            {
                var parts = problem.IsCorrective ? null : own.Use(new PriceSplit(refined, prices));
                best = best with { Buses = NetworkReport.WithPrices(problem, best.Buses, prices, parts) };
            }
        }

        if (best.Objectives.Count == 0 && !searches[scenario].HasVerdict())
            best = best with { Violations = [LimitReports.NoFlowYet] };

        var report = new TerminationReport(problem, plan, cancelled);
        return (best, report.Of(searches[scenario], best, best.Feasible ? optimality?.Residual : null));
    }

    private List<string> Warnings(Solution[] bests)
    {
        List<string> warnings = [.. local.Problem.Warnings];
        if (searches.Where(WasCutShort).Any())
            warnings.Add(CutShortWarning);
        if (study.Remedies && bests.SelectMany(best => best.Outages).Any(LacksRemedy))
            warnings.Add("there was no time to find the remedies: 'check --remedies' finds those of this result");
        if (plan.Spec.Surrogate != SurrogateUse.Off && plan.Reserve == 0)
        {
            warnings.Add("'surrogate' is skipped: it needs several objectives, and a budget of more than "
                + $"{2 * CompromiseSearch.Cost(plan.Spec.Surrogate):N0} evaluations");
        }
        return warnings;

        static bool LacksRemedy(OutageState state) => state is { Secure: false, Remedy: null, Unremedied: null };

        bool WasCutShort(Strategy search, int scenario) =>
            search is AutoStrategy auto
            && auto.HasOutagesToTry()
            && bests[scenario].Outages.Any(state => state.Fails());
    }

    private SolveResult WithScenarios(SolveResult result, Solution[] bests, Termination[] terminations)
    {
        ScenarioResult[] scenarios = [.. study.Scenarios.Select(Describe)];
        var infeasible = scenarios.Where(scenario => scenario is { Best.Feasible: false, Unsolved: false });
        var unsolved = Array.FindAll(scenarios, scenario => scenario.Unsolved);
        return result with
        {
            Scenarios = scenarios,
            Contingencies = result.Contingencies with
            {
                Categories = ContingencyReport.CategoryVerdicts(local.Problem, bests),
            },

            // The easy scenarios are solved first, so their mean is no estimate of the whole.
            Expected = unsolved.Length > 0 ? [] : Expected(Array.FindAll(scenarios, each => each.Best.Feasible)),
            UnsolvedProbability = unsolved.Length > 0 ? unsolved.Sum(scenario => scenario.Probability) : null,
            InfeasibleProbability = infeasible.Sum(scenario => scenario.Probability),
        };

        ScenarioResult Describe(Scenario scenario, int place) =>
            new(scenario.Load, scenario.WindSpeed, scenario.Irradiance, scenario.Probability, bests[place])
            {
                Contingencies = ContingencyReport.Of(local.Problems[place].Problem, bests[place]),
                Secure = Insecurity.IsSecure(bests[place]),
                Repair = searches[place].Repair,
                Unsolved = !bests[place].Feasible
                    && (bests[place].Unverified || !searches[place].HasVerdict())
                    && terminations[place].Reason == Termination.CutShort,
            };
    }

    private Dictionary<string, double> Expected(ScenarioResult[] feasible)
    {
        double probability = feasible.Sum(scenario => scenario.Probability);
        return probability > 0 ? study.Objectives.Select(Names.Of).ToDictionary(name => name, Mean) : [];

        double Mean(string objective) =>
            feasible.Sum(scenario => scenario.Probability * scenario.Best.Objectives[objective]) / probability;
    }
}
