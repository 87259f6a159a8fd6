using OpfCluster.Client.Output;
using OpfCluster.Grid.Flow;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>What is passed before any outage, within <c>monitor</c> and outside it.</summary>
public sealed class StandingViolationTests : IDisposable
{
    /// <summary>Bus 44 then hangs on branch 3, which carries 43 MVA whatever the setting.</summary>
    private const string Overloaded =
        "edit: {branches: [{select: all, rateA: 0}, {select: [4], status: 0}, {select: [3], rateA: 30}]}\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("", 0)]
    [InlineData("worsening: {flow: 0}", 1)]
    public void An_overload_is_listed_once_and_counts_where_an_outage_worsens_it(string more, int blamed)
    {
        string yaml = Overloaded + $"security: {{branches: [2], limits: [flow], {more}}}";
        var check = Checked.Of(Tiny.Study(scratch, yaml, Tiny.Case.Replace("40 10 2", "40 10 -2")), false).Check;

        Assert.Equal(3, Assert.Single(check.Solution.Standing).Branch);
        Assert.Equal(blamed, check.Solution.Outages.Count(outage => !outage.Secure));
        Assert.False(Insecurity.IsSecure(check.Solution));
        Assert.Contains("Standing violations, before any outage (1):\n  flow on branch 3", Summary.Of(check));
    }

    [Theory]
    [InlineData("fail", false)]
    [InlineData("price", true)]
    public void A_band_for_outages_that_the_intact_state_passes_is_not_secure(string rule, bool isFeasible)
    {
        string yaml = $"security: {{branches: [1], limits: [voltage], voltage: {{max: 1.025}}, unsecurable: {rule}}}";
        var check = Checked.Of(Tiny.Study(scratch, yaml), everyOutage: false).Check;

        Assert.Equal(10, Assert.Single(check.Solution.Standing).Bus);
        Assert.True(Assert.Single(check.Solution.Outages).Secure);
        Assert.Equal((isFeasible, false), (check.Solution.Feasible, Insecurity.IsSecure(check.Solution)));
        Assert.Equal(isFeasible ? Insecurity.Word : "INFEASIBLE", check.Verdict.Word);
        Assert.Equal(rule == "price" ? 100_000 * 0.005 : 0, check.Solution.Penalty ?? 0, 1e-6);
    }

    /// <summary>Against a certificate that excuses nothing, and the rule applied to its values.</summary>
    [Fact]
    public async Task Only_the_blame_differs_from_that_of_a_search()
    {
        int excused = 0, worsened = 0;
        for (int seed = 1; seed <= 25; seed++)
        {
            string yaml = $$$"""
                security: {branches: all, generators: all, response: automatic, unsecurable: price,
                  ratingScale: {{{new Rng(seed).Uniform(0.1, 0.4)}}}, voltage: {min: 1.005, max: 1.025}}
                """;
            var study = Study.Load(Tiny.Study(scratch, yaml, RandomNetwork.Matlab(seed)));
            var (evaluator, _) = study.Given(solutionPath: null, scenario: null);
            double[] own = [.. study.Problem.Controls.All.Select(control => control.Initial)];
            var rule = study.Spec.RuleOfOwnSetting();
            var strict = new Certifier(own, study.Problem.Model.Starts()) { IntactRule = rule };

            var (all, check) = (await strict.CertifyAsync(evaluator), study.Check());

            Assert.Equal(all.Penalty ?? 0, check.Penalty ?? 0, 1e-6);
            var counted = Pairs(check).Select(pair => (pair.Limit.Identity(), pair.After.Outage)).ToHashSet();
            foreach (var (limit, after) in Pairs(all).Where(pair => pair.Limit.Kind == "voltage"))
            {
                double outwards = Math.Sign(after.Value - after.Limit.Value);
                bool stands = outwards * (limit.Intact.Value - after.Limit.Value) > 1e-6;
                bool counts = !stands || outwards * (after.Value - limit.Intact.Value) >= 0.01;
                Assert.Equal(counts, counted.Contains((limit.Identity(), after.Outage)));
                Assert.True(!stands || check.Standing.Any(standing => standing.Identity() == limit.Identity()));
                (excused, worsened) = (excused + (counts ? 0 : 1), worsened + (stands && counts ? 1 : 0));
            }
        }
        Assert.True(excused > 50 && worsened > 5, $"{excused} excused, {worsened} worsened");

        static IEnumerable<(LimitReport Limit, OutageValue After)> Pairs(Solution solution) =>
            (solution.Relaxed ?? []).SelectMany(limit => limit.Outages, (limit, after) => (limit, after));
    }

    [Fact]
    public async Task A_neighbours_overload_decides_no_verdict_and_gets_no_worse()
    {
        var study = Study.Load(Tiny.Study(scratch, Overloaded + "security: {branches: [1], monitor: [10, 20]}"));

        var own = study.Check();
        var result = await study.SolveAsync(TestContext.Current.CancellationToken);
        var again = study.Check(scratch.Write("result.json", result.ToJson()));

        foreach (var solution in new[] { own, result.Best, again })
        {
            Assert.True(Insecurity.IsSecure(solution));
            var standing = Assert.Single(solution.Standing);
            Assert.Equal((3, true, 30), (standing.Branch, standing.Unmonitored, standing.Limit));
            Assert.InRange(standing.Value.Value, 30, own.Standing[0].Value.Value + 0.0101);
        }
    }

    [Fact]
    public async Task A_search_mends_a_neighbours_overload_where_every_limit_can_be_held()
    {
        const string Yaml = "edit: {branches: [{select: [5], rateA: 40}]}\nsecurity: {generators: [], monitor: [20]}";
        var study = Study.Load(Tiny.Study(scratch, Yaml));

        var result = await study.SolveAsync(TestContext.Current.CancellationToken);

        Assert.Equal(5, Assert.Single(study.Check().Standing).Branch);
        Assert.True(result.Best is { Feasible: true, Standing: null });
        Assert.Equal(40, result.Best.Branches[4].Mva, 1e-3);
    }
}
