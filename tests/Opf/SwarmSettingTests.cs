using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Swarm;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>What a study can ask of a population method, so that it runs as a paper's did.</summary>
public sealed class SwarmSettingTests : IDisposable
{
    /// <summary>With these, the tiny case's own setting breaks a voltage limit and a rating.</summary>
    private const string TightLimits =
        "edit: {buses: [{select: [7], vmin: 1.05}], branches: [{select: [5], rateA: 20}]}\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("case", true)]
    [InlineData("random", false)]
    public async Task The_first_population_is_near_the_case_or_uniform(string start, bool hasCase)
    {
        var problem = ProblemOf(
            $"search: {{algorithm: pso, islands: 1, population: 2000, evaluations: 2000, start: {start}}}");
        var local = LocalEvaluator.For(problem);
        var island = new IslandState();
        var order = new SwarmOrder(0, problem.Model.CaseVoltages(), [], [], null, 0);

        await island.AdvanceAsync(order, local, local, runsAhead: false, CancellationToken.None);

        var members = island.Swarm.Optimiser.Population;
        var tenths = members.SelectMany(member => member.Position).CountBy(x => (int)(10 * x));
        Assert.Equal(hasCase, members.Exists(member => member.IsAt(CasePositionOf(problem))));
        Assert.Equal(!hasCase, tenths.All(tenth => Math.Abs(tenth.Value - 600) < 80));
        Assert.Equal(start, Planning.For(problem).Describe().Start);
    }

    [Fact]
    public void A_penalty_gives_each_kind_of_limit_its_own_weight()
    {
        double voltage = VoltageViolationOfCase();
        double flowSquares = VerdictOnCase("penalty").SquaredViolation - voltage * voltage;

        var verdict = VerdictOnCase("{method: penalty, weight: 50, weights: {voltage: 4000}}");

        Assert.Equal(4000 * voltage * voltage + 50 * flowSquares, 50 * verdict.SquaredViolation, 1e-6);
    }

    [Fact]
    public void With_feasibility_first_the_weights_set_the_ratio_of_the_violations()
    {
        double voltage = VoltageViolationOfCase();
        double flow = VerdictOnCase("feasibility-first").Violation - voltage;

        var verdict = VerdictOnCase("{method: feasibility-first, weights: {voltage: 100, flow: 5}}");

        Assert.Equal(100 * voltage + 5 * flow, 100 * verdict.Violation, 1e-6);
    }

    [Theory]
    [InlineData("weights: {voltag: 1}", "study.yaml:2: unknown key 'voltag': did you mean 'voltage'?")]
    [InlineData("weights: {flow: 0}", "study.yaml:2: 'flow' must be above 0")]
    public void A_bad_weight_is_refused(string weights, string message)
    {
        var error = Assert.Throws<InputException>(
            () => ProblemOf($"search: {{constraints: {{method: penalty, {weights}}}}}"));

        Assert.Contains(message, error.Message);
    }

    [Theory]
    [InlineData("case: tiny.m\nsecurity: {branches: all}", 5, 5)]
    [InlineData("case: demo:30\nsecurity: {branches: all, ratingScale: 0.8}", 1, 16)]
    public async Task The_first_generation_already_faces_outages(string yaml, int fewest, int most)
    {
        scratch.Write("tiny.m", Tiny.Case);
        var problem = new OpfProblem(StudyReader.Parse(yaml + "\nsearch: {algorithm: pso, islands: 1}", scratch["s"]));
        var local = LocalEvaluator.For(problem);
        int[] faced = [];

        await new SwarmStrategy().RunEpochAsync(
            AdvanceAsync, new ProblemEvaluator(problem, 0, local), Planning.For(problem), timeSpent: 0);

        Assert.InRange(faced.Length, fewest, most);

        Task<Report> AdvanceAsync(int island, Order order)
        {
            faced = ((SwarmOrder)order).WorkingSet;
            return Task.FromResult(new Report(0, null));
        }
    }

    [Fact]
    public async Task The_surrogate_reports_each_networks_errors_and_what_it_found()
    {
        const string Search = "objectives: [cost, loss]\nsearch: {algorithm: nsga2, evaluations: 2500, islands: 1";
        var plain = await Study.Load(Tiny.Study(scratch, Search.Replace("2500", "1450") + "}")).SolveAsync();

        var result = await Study.Load(Tiny.Study(scratch, Search + ", surrogate: network}")).SolveAsync();

        var report = ResultReader.Load(scratch.Write("result.json", result.ToJson())).Surrogate;
        Assert.Equal([1, 1, 2, 2, 3, 3, 4, 4, 5, 5], report.Errors.Select(error => error.Network));
        Assert.All(report.Errors, error => Assert.InRange(error.Mape, double.Epsilon, 1e-4));
        Assert.InRange(report.Confirmed, 1, report.Proposed);
        Assert.Equal(1450 + 1000 + report.Proposed, result.Evaluations);
        Assert.Contains("MAPE", ResultReport.ToHtml(result));

        // The same search without it ends on a compromise that the surrogate has bettered, within 0.1% of each value.
        var better = result.Front.First(point => point.Objectives.All(
            objective => objective.Value < plain.Best.Objectives[objective.Key]));
        Assert.InRange(better.Generators[1].Pg / plain.Best.Generators[1].Pg, 0.999, 1.001);
    }

    [Fact]
    public async Task A_surrogate_that_has_no_room_in_the_budget_is_skipped_with_a_warning()
    {
        string yaml = "objectives: [cost, loss]\nsearch: {algorithm: nsga2, evaluations: 500, surrogate: network}";

        var result = await Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();

        Assert.Null(result.Surrogate);
        Assert.Contains("more than 2,100 evaluations", Assert.Single(result.Warnings));
    }

    private OpfProblem ProblemOf(string yaml) => new(StudyReader.Load(Tiny.Study(scratch, yaml)));

    /// <summary>In p.u., by the certificate.</summary>
    private double VoltageViolationOfCase()
    {
        var broken = Study.Load(Tiny.Study(scratch, TightLimits)).Check().Violations;
        Assert.Equal(["flow", "voltage"], broken.Select(limit => limit.Kind));
        return broken[1].Amount.Value;
    }

    private Verdict VerdictOnCase(string constraints)
    {
        var problem = ProblemOf(TightLimits + $"search: {{algorithm: pso, constraints: {constraints}}}");
        var work = new JudgeWork([CasePositionOf(problem)], problem.Model.CaseVoltages(), [], true);
        return ((Verdicts)LocalEvaluator.For(problem).Run(work)).Items.Single();
    }

    private static double[] CasePositionOf(OpfProblem problem) =>
        problem.Controls.PositionOf(problem.Controls.CaseSetting());
}
