using OpfCluster.Client.Output;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

/// <summary>Why a search ended, and that no verdict claims more than was found.</summary>
public sealed class VerdictTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task An_optimum_has_its_residual_and_a_plain_first_line()
    {
        var result = await SolveAsync("");

        Assert.Equal("optimal", result.Termination.Reason);
        Assert.InRange(result.Termination.Residual.Value, 0, 1e-5);
        Assert.Matches(@"^FEASIBLE: cost [\d,.]+ \$/h$", FirstLine(result));
    }

    [Fact]
    public async Task A_spent_budget_is_said_beside_a_feasible_setting()
    {
        var result = await SolveAsync("search: {algorithm: pso, evaluations: 2000}");

        Assert.Equal("cut-short", result.Termination.Reason);
        Assert.Matches(@"^FEASIBLE: .* \(cut short: the budget of 2,000 evaluations was spent\)$", FirstLine(result));
    }

    [Theory]
    [InlineData("evaluations: 10", "the budget of 10 evaluations was spent")]
    [InlineData("timeLimit: 0.001", "the time limit of 0.001 s was reached")]
    public async Task A_search_that_is_cut_short_does_not_call_the_study_infeasible(string search, string cause)
    {
        string yaml = $"case: demo:300\nsecurity: {{branches: all, ratingScale: 0.8}}\nsearch: {{{search}}}";

        var result = await Study.Parse(yaml).SolveAsync();

        Assert.Equal("infeasible", result.Status);
        Assert.Equal($"NOT SOLVED: no feasible setting found yet, as {cause}", FirstLine(result));
        Assert.DoesNotContain("INFEASIBLE", Summary.Of(result));
        Assert.DoesNotContain("leave them out", Summary.Of(result));
        Assert.Contains("no feasible setting found yet", ResultReport.ToHtml(result));
    }

    [Fact]
    public async Task A_network_without_a_power_flow_says_so()
    {
        var result = await SolveAsync("edit: {buses: [{select: [7], qd: 5000}]}");

        Assert.Equal("no-flow", result.Termination.Reason);
        Assert.Contains("no feasible setting found yet, as no setting was found whose power flow", FirstLine(result));
    }

    [Fact]
    public async Task Limits_that_cannot_be_met_stall_it_on_a_power_flow()
    {
        var result = await SolveAsync("edit: {buses: [{select: [7], vmin: 1.079}]}");

        Assert.Equal("stalled", result.Termination.Reason);
        Assert.Matches(@"^INFEASIBLE: cost .* \(stalled: no step lowers the violation\)$", FirstLine(result));
        Assert.Contains(result.Best.Violations, violation => violation is { Kind: "voltage", Bus: 7 });
    }

    [Theory]
    [InlineData("pmax: 1e9", "")]
    [InlineData("pmin: -1e12, pmax: 1e12", "")]
    [InlineData("pmax: 1e9, qmin: -1e9, qmax: 1e9", "security: {branches: all, ratingScale: 1.5}")]
    [InlineData("pmin: -1e9, pmax: 1e9", "search: {algorithm: de-rand, evaluations: 20000}")]
    public async Task A_limit_that_is_far_away_changes_nothing(string far, string more)
    {
        string near = far.Replace("1e9", "600").Replace("1e12", "600");

        var expected = await SolveAsync($"edit: {{generators: [{{select: all, {near}}}]}}\n{more}");
        var result = await SolveAsync($"edit: {{generators: [{{select: all, {far}}}]}}\n{more}");

        Assert.True(result.Best.Feasible);
        Assert.Equal(expected.Best.Objectives["cost"], result.Best.Objectives["cost"], 0.05);
    }

    [Theory, FullSuite]
    [InlineData("huge_pmax.m", 3138.669)]
    [InlineData("huge_p_infeasible.yaml", 576.8924)]
    [InlineData("stall_case145.yaml", 9_706_472)]
    public async Task The_odd_cases_reach_MATPOWERs_optimum(string name, double most)
    {
        var result = await Study.Load(Shared.File($"cases/odd/{name}")).SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.InRange(result.Best.Objectives["cost"], 0.95 * most, most);
    }

    private static string FirstLine(SolveResult result) => Summary.Of(result).Split('\n')[0];

    private Task<SolveResult> SolveAsync(string yaml) => Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();
}
