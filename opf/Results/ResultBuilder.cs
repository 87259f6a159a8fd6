using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>Turns a job's searches into its result.</summary>
internal sealed class ResultBuilder(LocalEvaluator workshop, SearchPlan plan, Coordination[] searches)
{
    private readonly StudySpec study = workshop.Problem.Study;

    public SolveResult Build(double seconds, bool cancelled)
    {
        Solution[] bests = [.. searches.Select((search, part) => Assess(search.Choice(), part))];
        int main = study.MainScenario();
        var (best, problem) = (bests[main], workshop.Part(main).Problem);
        Solution[] front = [.. searches[main].Front.Select(point => Assess(point, main))];
        ScenarioResult[]? scenarios = study.Scenarios.Length == 0 ? null
            : [.. study.Scenarios.Zip(bests,
                (scenario, solution) => new ScenarioResult(scenario.Load, scenario.WindSpeed, scenario.Irradiance, scenario.Probability, solution))];
        return new SolveResult
        {
            FormatVersion = SolveResult.CurrentFormat,
            Status = cancelled ? SolveResult.Cancelled : bests.All(solution => solution.Feasible) ? SolveResult.Feasible : SolveResult.Infeasible,
            Algorithm = plan.Spec.Algorithm,
            Seed = plan.Spec.Seed,
            Evaluations = searches.Sum(search => search.Evaluations),
            PowerFlows = searches.Sum(search => search.PowerFlows) + bests.Sum(solution => 1L + solution.Outages.Count),
            Seconds = Math.Round(seconds, 3),
            Contingencies = problem.Contingencies([best, .. front]),
            Warnings = [.. workshop.Problem.Warnings, .. CutShort(bests)],
            Best = best,
            Security = problem.Outages.Length == 0 ? null
                : new SecurityCost([.. best.Binding.Select(limit => limit.Outage).OfType<OutageName>().Distinct()], WithoutOutages(searches[main])),
            // A hundred tables of branches and outages would dwarf the rest, and `check` gives them for any point.
            Front = study.Objectives.Length == 1 ? null : [.. front.Where(point => point.Feasible).Select(point => point with { Branches = [], Outages = [] })],
            Scenarios = scenarios,
            Expected = scenarios is null ? null : Expected([.. scenarios.Where(scenario => scenario.Best.Feasible)]),
            InfeasibleProbability = scenarios?.Where(scenario => !scenario.Best.Feasible).Sum(scenario => scenario.Probability),
            Settings = plan.Describe(),
            Study = study.Source,
            Version = ProductVersion.Full,
            History = searches[main].History,
        };
    }

    private string[] CutShort(Solution[] bests) =>
        bests.Where((best, part) => best.Outages.Any(state => !state.Secure) && searches[part] is AutoCoordination search && search.HasOutagesToTry()).Any()
        ? ["the search was stopped before it had tried to secure every outage: given longer, it may secure more of them"] : [];

    private Solution Assess(Incumbent? setting, int part)
    {
        var problem = workshop.Part(part).Problem;
        return workshop.Part(part).Assess(problem.Controls.Values(setting?.Position ?? problem.Controls.CasePosition()),
            [setting?.Voltages ?? problem.Model.CaseVoltages()], study.Objectives.Length == 1 ? (searches[part] as AutoCoordination)?.FinalDescent() : null);
    }

    private Dictionary<string, double> Expected(ScenarioResult[] feasible) => feasible.Sum(scenario => scenario.Probability) is > 0 and var weight
        ? study.Objectives.Select(Names.Of)
            .ToDictionary(name => name, name => feasible.Sum(scenario => scenario.Probability * scenario.Best.Objectives[name]) / weight)
        : [];

    /// <summary>A secure setting also serves without outages, so the better of the two stands.</summary>
    private Dictionary<string, double>? WithoutOutages(Coordination search) => search is not AutoCoordination { Unsecured: [_] unsecured } ? null
        : study.Objectives.Zip(search.Incumbent!.Objectives[0] < unsecured[0] ? search.Incumbent.Objectives : unsecured)
            .ToDictionary(pair => Names.Of(pair.First), pair => pair.Second);
}
