using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>Deviations, interfaces and categories, in checks and in searches.</summary>
public sealed class WatchedLimitTests : IDisposable
{
    private const string Unrated = "edit: {branches: [{select: all, rateA: 0}]}\n";
    private const string Export = "interfaces: [{name: out, branches: [1, -4, 5], ";

    private const string Everything = """
        case: demo:30
        interfaces: [{name: a, branches: [1, -2, 9], min: -500, max: 500, afterOutage: {max: 600}}]
        security:
          branches: all
          response: automatic
          unsecurable: price
          monitor: {buses: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]}
          deviation: {drop: 0.01}
          categories:
            - {name: units, generators: all, ratingScale: 0.6, monitor: all, deviation: {rise: 0.002}}
            - {name: some, branches: [2, 3, 11, 17], voltage: {min: 1.01}}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The cheap unit is alone behind the interface, so its limit is worth the difference of costs.</summary>
    [Fact]
    public async Task An_interface_binds_at_the_price_of_a_redispatch()
    {
        var (tight, loose) = (await SolveAsync(Export + "max: 100}]"), await SolveAsync(Export + "max: 100.1}]"));

        Assert.Equal(100, tight.Best.Generators[0].Pg, 0.1);
        Assert.Equal(100, tight.Best.Interfaces[0].Mw, 1e-3);
        double price = Assert.Single(tight.Best.Binding, limit => limit.Interface == "out").ShadowPrice.Value;
        Assert.Equal((tight.Best.Objectives["cost"] - loose.Best.Objectives["cost"]) / 0.1, price, 0.02);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("de-rand")]
    public async Task An_interface_that_cannot_be_held_after_an_outage_pays_as_a_flow(string algorithm)
    {
        var result = await SolveAsync(Export + $$$"""
            afterOutage: {max: 150}}]
            security: {generators: [2], response: automatic, unsecurable: price, limits: [flow]}
            search: {algorithm: {{{algorithm}}}, evaluations: 2000}
            """);

        var relaxed = Assert.Single(result.Best.Relaxed);
        Assert.InRange(relaxed.Value.Value, 172, 176);
        Assert.Equal(1000 * (relaxed.Value.Value - 150), result.Best.Penalty.Value, 1e-6);
    }

    [Fact]
    public async Task An_operator_may_bring_an_interface_back()
    {
        const string Limit = Export + "afterOutage: {max: 160}}]\nsecurity: {branches: [5], response: automatic";

        var (preventive, corrective) =
            (await SolveAsync(Limit + "}"), await SolveAsync(Limit + ", corrective: {ramp: 0.2}}"));

        Assert.True(preventive.Secure == true && corrective.Secure == true);
        Assert.True(preventive.Best.Interfaces[0].Mw < 160 && corrective.Best.Interfaces[0].Mw > 170);
        Assert.InRange(corrective.Best.Interfaces[0].Highest.Value, 159, 160.0001);
    }

    [Fact]
    public async Task A_deviation_is_measured_from_the_settings_own_intact_voltage()
    {
        const string Outage = "security: {branches: [2], response: automatic, monitor: [7]";
        var free = (await SolveAsync(Outage + "}")).Best.Buses[2];
        double allowed = 0.8 * (free.Vm - free.Lowest.Value);

        var result = await SolveAsync(Outage + $", deviation: {{drop: {allowed}}}}}");

        Assert.True(result.Secure);
        Assert.Equal(allowed, result.Best.Buses[2].Vm - result.Best.Buses[2].Lowest.Value, 1e-5);
        Assert.True(Assert.Single(result.Best.Binding, limit => limit.Kind == "deviation").ShadowPrice > 0);
        Assert.Equal("optimal", result.Termination.Reason);
    }

    [Fact]
    public void Each_category_is_judged_as_a_study_of_its_own_would_be()
    {
        const string Common = "case: demo:30\nsecurity: {response: automatic, unsecurable: price, ";
        const string Main = "ratingScale: 0.7, deviation: {drop: 0.01}";
        const string Units = "generators: all, ratingScale: 0.6, monitor: [1, 2, 3, 4, 5, 6, 7, 8, 9]";
        const string Some = "branches: [2, 3, 11, 17], voltage: {min: 1.01}";
        const string Categories = $"categories: [{{name: units, {Units}}}, {{name: some, {Some}}}]";
        var check = CheckOf($"branches: all, {Main}, {Categories}");

        AssertAlike(null, $"branches: all, except: {{branches: [2, 3, 11, 17]}}, {Main}");
        AssertAlike("units", $"{Units}, deviation: {{drop: 0.01}}");
        AssertAlike("some", $"{Some}, {Main}");

        CheckResult CheckOf(string keys) => Checked.Of(scratch.Write("s.yaml", Common + keys + "}"), false).Check;

        void AssertAlike(string category, string keys)
        {
            var alone = CheckOf(keys).Solution.Outages;
            var states = check.Solution.Outages.Where(state => state.Category == category);
            Assert.Equal(alone, states.Select(state => state with { Category = null }));
            Assert.Contains(alone, state => !state.Secure);
            if (check.Contingencies.Categories.SingleOrDefault(each => each.Name == category) is { } verdict)
                Assert.Equal((alone.Count, alone.Count(state => !state.Secure)), (verdict.Outages, verdict.Insecure));
        }
    }

    [Theory]
    [InlineData(50, true)]
    [InlineData(30, false)]
    public void A_category_has_its_own_limit_on_lost_load(double most, bool isSecure)
    {
        string yaml = $$$"""
            edit: {branches: [{select: all, rateA: 0}, {select: [4], status: 0}]}
            security: {response: automatic, categories: [{name: P7, branches: [3], maxLostLoad: {{{most}}}}]}
            """;

        var check = Checked.Of(Tiny.Study(scratch, yaml), everyOutage: false).Check;

        Assert.Equal(isSecure, Assert.Single(check.Contingencies.Categories).Secure);
        Assert.Equal(isSecure, Insecurity.IsSecure(check.Solution));
    }

    [Theory]
    [InlineData("except: {branches: [1]}", "", "P2")]
    [InlineData("", "except: {branches: [1]}", "main")]
    [InlineData("except: {branches: [1]}", "except: {branches: [1]}", "left out")]
    public void An_exception_speaks_for_its_own_list(string ofMain, string ofCategory, string listedIn)
    {
        string category = $"{{name: P2, branches: [1, 5], {ofCategory}}}";
        string yaml = Unrated + $"security: {{branches: [1, 2], categories: [{category}], {ofMain}}}";

        var check = Checked.Of(Tiny.Study(scratch, yaml), everyOutage: false).Check;

        var state = check.Solution.Outages.SingleOrDefault(state => state.Branch == 1);
        Assert.Equal(listedIn, state is null ? "left out" : state.Category ?? "main");
        Assert.Equal(state is null ? 1 : 0, check.Contingencies.Excluded.Count);
    }

    [Theory]
    [InlineData("fail")]
    [InlineData("price")]
    [InlineData("exclude")]
    public void A_category_does_not_fail_for_a_standing_violation_of_anothers_limits(string rule)
    {
        string yaml = $$$"""
            security:
              limits: [voltage]
              unsecurable: {{{rule}}}
              categories: [{name: tight, branches: [1], voltage: {max: 1.025}}, {name: usual, branches: [2]}]
            """;

        var check = Checked.Of(Tiny.Study(scratch, Unrated + yaml), everyOutage: false).Check;

        Assert.Equal(["tight"], Assert.Single(check.Solution.Standing).Categories);
        Assert.Equal([false, true], check.Contingencies.Categories.Select(category => category.Secure));
        Assert.False(Insecurity.IsSecure(check.Solution));
    }

    [Fact]
    public async Task A_category_is_secure_only_if_it_is_so_in_every_scenario()
    {
        scratch.Write("t.csv", "load,probability\n0.5,0.8\n1.3,0.2");
        const string yaml = """
            scenarios: {table: t.csv}
            security: {categories: [{name: P, branches: [1, 3, 5], ratingScale: 0.6}]}
            """;

        var result = await Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();

        Assert.Equal([true, false], result.Scenarios.Select(each => each.Contingencies.Categories[0].Secure));
        Assert.False(Assert.Single(result.Contingencies.Categories).Secure);
    }

    [Fact]
    public void Two_lists_may_give_one_name_to_different_outages()
    {
        scratch.Write("a.con", "CONTINGENCY X\nOPEN BRANCH FROM BUS 1 TO BUS 2\nEND\n");
        scratch.Write("b.con", "CONTINGENCY X\nOPEN BRANCH FROM BUS 2 TO BUS 3\nEND\n");
        var study = Study.Load(TinyRaw.Study(scratch, "security: {file: a.con, categories: [{name: B, file: b.con}]}"));

        var names = study.Check().Outages.Select(state => (state.Name, state.Category));

        Assert.Equal([("X", null), ("X (2)", "B")], names);
    }

    [Fact]
    public async Task A_silos_copy_of_a_study_gives_the_same_result()
    {
        var spec = StudyReader.Parse(Everything + "\nsearch: {evaluations: 60}", "study.yaml");
        var copy = PlainData.ReadWhole<StudySpec>(PlainData.Write(spec));

        var own = await new Study(spec).SolveAsync(TestContext.Current.CancellationToken);
        var ofCopy = await new Study(copy).SolveAsync(TestContext.Current.CancellationToken);

        Assert.Contains(own.Best.Relaxed, limit => limit.Kind == "deviation");
        Assert.Equivalent(own.Best, ofCopy.Best, strict: true);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("de-rand")]
    public async Task A_job_of_listed_events_that_is_stored_at_every_epoch_ends_alike(string algorithm)
    {
        const string Events = """
            CONTINGENCY A
              OPEN BRANCH FROM BUS 4 TO BUS 8
              CLOSE BRANCH FROM BUS 3 TO BUS 8 CKT NO
            END
            CONTINGENCY B
              INCREASE BUS 3 LOAD BY 30 PERCENT
            END
            CONTINGENCY C
              OPEN BRANCH FROM BUS 1 TO BUS 99
            END
            """;
        const string Security = """
            response: automatic, unsecurable: price, monitor: [2, 3, 8], deviation: {drop: 0.002},
              categories: [{name: P1, branches: all, ratingScale: 0.4}]
            """;
        string top = $$$"""
            objectives: [loss]
            interfaces: [{name: a, branches: [1], afterOutage: {min: -5, max: 5}}]
            search: {algorithm: {{{algorithm}}}, evaluations: 1500}
            """;

        var best = await AssertResumesAlikeAsync(Study.Load(ListedCase.Write(scratch, Events, Security, top)));

        Assert.Equal(["deviation", "flow", "interface"], best.Relaxed.Select(limit => limit.Kind).Distinct().Order());
    }

    [Fact]
    public async Task A_corrective_job_that_is_stored_at_every_epoch_ends_alike()
    {
        const string Corrective = "\n  corrective: {ramp: 0.05, before: {ratingScale: 0.9}}\n";

        var best = await AssertResumesAlikeAsync(Study.Parse(Everything + Corrective + Tiny.DemoControls));

        Assert.Contains(best.Outages, outage => outage is { Category: not null, Actions: not null });
    }

    [Fact, FullSuite]
    public async Task The_second_implementation_accepts_a_result()
    {
        const string Name = "planning/watched-118";
        var result = await Shared.StudyWithSearch(Name, "evaluations: 100")
            .SolveAsync(TestContext.Current.CancellationToken);

        Assert.True(result.Best.Feasible);
        await Shared.AssertAcceptedAsync(Shared.Study(Name), result);
    }

    /// <summary>Against a silo's copy of the study, which goes on from a checkpoint at every epoch.</summary>
    private static async Task<Solution> AssertResumesAlikeAsync(Study study)
    {
        var straight = await study.SolveAsync(TestContext.Current.CancellationToken);
        var sent = PlainData.ReadWhole<StudySpec>(PlainData.Write(OutsideViolations.ForSearch(study.Spec)));

        var stored = await Epochs.RunAsync(LocalEvaluator.For(new OpfProblem(sent)));

        Assert.NotEmpty(stored.Checkpoints);
        Assert.Equal(Epochs.Timeless(straight), Epochs.Timeless(stored.Result));
        return straight.Best;
    }

    private Task<SolveResult> SolveAsync(string yaml) =>
        Study.Load(Tiny.Study(scratch, Unrated + yaml)).SolveAsync(TestContext.Current.CancellationToken);
}
