using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Tests.Compatibility;

/// <summary>A job goes on from the checkpoint of any release, with all that it had found and spent.</summary>
public class CheckpointTests
{
    /// <summary>The share by which a resumed job may end worse than one that was never stopped.</summary>
    private const double Shortfall = 1e-4;

    private const string MidSolve = "checkpoints-2/auto-waiving.json";

    /// <summary>How many other runs a resumed swarm may be held against.</summary>
    private const int OtherSeeds = 100;

    /// <summary>Their steps are not those of the samples' release, so a resumed run is a run of its own.</summary>
    private static readonly string[] ChangedMethods = ["deepso", "c-deepso", "hc-deepso", "bmpso", "impso", "mode"];

    /// <summary>By the study's text, since samples share studies.</summary>
    private static readonly ConcurrentDictionary<string, Task<SolveResult>> Uninterrupted = [];

    public static TheoryData<string> Samples => Released.FilesIn("checkpoints-*");

    [Fact]
    public void Every_format_has_samples()
    {
        for (int format = 1; format <= Checkpoint.CurrentFormat; format++)
            Assert.NotEmpty(Released.FilesIn($"checkpoints-{format}"));
    }

    [Theory, MemberData(nameof(Samples))]
    public void A_job_keeps_its_study(string name)
    {
        var sample = new CheckpointSample(name);
        var stored = sample.Json["Study"];

        // An outage that was stored as its one element is now written with a list of them.
        var outages = ((string[])["Outages", "Excepted"]).SelectMany(list => stored["Security"][list].AsArray());
        foreach (var outage in outages.Where(outage => outage["Row"] is not null).ToList())
            outage.ReplaceWith(ToNode(new { Elements = new[] { new { Kind = outage["Kind"], Row = outage["Row"] } } }));

        Released.AssertKept(stored, ToNode(sample.Spec));
    }

    [Theory, MemberData(nameof(Samples))]
    public void A_job_keeps_its_best_setting_front_history_and_spent_budget(string name)
    {
        var sample = new CheckpointSample(name);

        var (job, islands) = sample.Restore();

        AssertEach(sample.Json["Searches"], job.Searches, (stored, search) =>
        {
            int problem = Array.IndexOf(job.Searches, search);
            Assert.Equal((int)stored["Epochs"], search.Epochs);
            Assert.Equal((long)stored["Evaluations"], search.Evaluations);
            Assert.Equal((long)stored["PowerFlows"], search.PowerFlows);
            Assert.Equal((long)stored["Migrations"], search.Migrations);
            Assert.Equal((int)stored["HistoryStride"], search.History.Stride);
            Released.AssertKept(stored["History"], ToNode(search.History.Points));
            AssertSetting(stored["Incumbent"], search.Incumbent, problem);
            AssertEach(stored["Front"], search.Front, (point, setting) => AssertSetting(point, setting, problem));
        });
        AssertEach(sample.Json["Islands"], islands, (stored, island) =>
        {
            Assert.Equal((long)stored["Evaluations"], island.Evaluations);
            Assert.Equal((long?)stored["Swarm"]?["Evaluations"], island.Swarm?.Evaluations);
            Released.AssertKept(stored["Swarm"]?["Optimiser"], ToNode(island.Swarm?.Optimiser));
        });

        void AssertSetting(JsonNode stored, Incumbent setting, int problem)
        {
            AssertSameSetting(stored, setting.Setting, sample, problem);
            Assert.Equal(Doubles(stored["Objectives"]), setting.Objectives);
            Assert.Equal(Doubles(stored["Voltages"]), setting.Voltages);
            Assert.Equal((double)stored["IntactViolation"], setting.IntactViolation);
            Assert.Equal((double)stored["OutageViolation"], setting.OutageViolation);
            AssertOutages(stored["Failed"], setting.Failed, sample);
        }
    }

    [Theory, MemberData(nameof(Samples))]
    public async Task A_job_goes_on_to_a_result_about_as_good_as_an_uninterrupted_one(string name)
    {
        var sample = new CheckpointSample(name);

        // Six members now and then collapse onto one point, from any start. So the middle of three runs is judged.
        int runs = ChangedMethods.Contains(sample.Spec.Search.Algorithm) ? 3 : 1;
        var results = await Task.WhenAll(Enumerable.Range(0, runs).Select(sample.ResumeAsync));

        var inOrder = results.OrderBy(result => Least(result, result.Best.Objectives.Keys.First()));
        await AssertAboutAsGoodAsync(sample, inOrder.ElementAt(runs / 2));
    }

    [Theory]
    [InlineData("checkpoints-1/auto.json")]
    [InlineData("checkpoints-1/pso.json")]
    public void A_position_of_format_1_keeps_its_output_where_a_limit_is_far_off(string name)
    {
        const double FarLimit = 1e9, Output = 42;
        var sample = new CheckpointSample(name);
        var unit = sample.Local.Problem.Controls.Searched[0];
        sample.Json["Study"]["Network"]["Generators"][unit.Target]["Pmax"] = FarLimit;
        var stored = sample.Json["Searches"][0]["Incumbent"];
        double[] position = Doubles(stored["Position"]);
        position[0] = (Output - unit.Min) / (FarLimit - unit.Min);
        stored["Position"] = ToNode(position);
        var far = new CheckpointSample(sample.Json);

        var restored = far.Restore().Job.Searches[0].Incumbent.Setting;

        Assert.Equal(Output, restored[0], 1e-9);
        Assert.Equal(position[1..], far.Local.Problem.Controls.PositionOf(restored)[1..], AreAlike);
    }

    [Theory]
    [InlineData("checkpoints-1/auto-waiving.json")]
    [InlineData("checkpoints-1/auto-rounding.json")]
    [InlineData("checkpoints-1/auto-front-terms.json")]
    public void A_solve_of_format_1_keeps_its_point_multipliers_and_waived_outages(string name)
    {
        var sample = new CheckpointSample(name);

        var (_, islands) = sample.Restore();

        AssertEach(sample.Json["Islands"], islands, (stored, island) =>
        {
            var descent = stored["Refinement"]["Descent"];
            var solve = island.Refinement.Solve;
            AssertSameSetting(descent, solve.Iterate.Setting, sample);
            Released.AssertKept(descent["Pinned"], ToNode(solve.Problem.Fixed));
            AssertOutages(descent["Carried"], solve.Iterate.WorkingSet.Outages(), sample);
            AssertOutages(descent["GivenUp"], solve.Problem.Waived, sample);

            var multipliers = descent["Multipliers"].AsObject().Select(row => (double)row.Value);
            Assert.Equal(multipliers, solve.Iterate.Multipliers.OfRows.Select(row => row.Value));

            var causes = descent["Obstacles"].AsObject().Select(obstacle => (int)obstacle.Value["Index"]);
            Assert.Equal(causes, island.Refinement.Obstacles.Select(obstacle => obstacle.Cause.Index));
            Assert.Equal(solve.Problem.Waived.Order(), island.Refinement.Obstacles.Select(OutageOf).Order());
        });

        static int OutageOf(Obstacle obstacle) => obstacle.Outage;
    }

    [Fact]
    public void Format_1s_kinks_deviations_and_peaks_become_terms_of_their_own_objectives()
    {
        // Its objectives are cost, voltage deviation and L-index. Format 1 numbered their terms' kinds from 9.
        const int FirstKindOfTerm = 9, KindShift = 26;
        var sample = new CheckpointSample("checkpoints-1/auto-front-terms.json");
        var stored = sample.Json["Islands"][0]["Refinement"]["Descent"]["Multipliers"].AsObject();
        var kinds = stored.Select(row => (int)long.Parse(row.Key) >> KindShift);
        int[] expected = [.. kinds.Where(kind => kind >= FirstKindOfTerm).Select(kind => kind - FirstKindOfTerm)];

        var multipliers = sample.Restore().Islands[0].Refinement.Solve.Iterate.Multipliers;

        var quantities = multipliers.OfRows.Select(row => row.Key.Quantity);
        var terms = quantities.Where(quantity => quantity.Role == QuantityRole.Term);
        Assert.Equal([0, 1, 2], expected.Distinct().Order());
        Assert.Equal(expected, terms.Select(term => (int)term.Family));
    }

    [Theory]
    [InlineData("checkpoints-1/pso.json")]
    [InlineData("checkpoints-2/hc-deepso.json")]
    public async Task An_optimiser_whose_class_has_changed_goes_on_from_its_population(string name)
    {
        var sample = new CheckpointSample(name);
        var snapshot = sample.Json["Islands"][0]["Swarm"]["Optimiser"];
        var whole = sample.Restore().Islands[0].Swarm.Optimiser;
        snapshot["SinceRemoved"] = 1;

        var (job, islands) = sample.Restore();
        var result = await sample.ResumeAsync();

        var expected = job.Plan.Algorithm.Create();
        expected.Population = whole.Population;
        Assert.NotEqual(PlainData.Write(whole), PlainData.Write(expected));
        Assert.Equal(PlainData.Write(expected), PlainData.Write(islands[0].Swarm.Optimiser));
        await AssertAboutAsGoodAsync(sample, result);
    }

    [Fact]
    public async Task A_solvers_memory_from_another_release_is_dropped_and_the_job_ends_as_well()
    {
        var sample = new CheckpointSample(MidSolve);
        var memory = sample.Json["Islands"][0]["Refinement"]["Solve"]["Iterate"]["Memory"];
        memory["Release"] = ProductVersion.Full;
        memory["Snapshot"] = await TodaysMemoryAsync(sample);
        var ofThisRelease = IterateOf(sample.Restore().Islands[0].Refinement);

        memory["Release"] = "0.0.1+another";
        var ofAnotherRelease = IterateOf(sample.Restore().Islands[0].Refinement);
        var result = await sample.ResumeAsync();

        Assert.NotNull(ofThisRelease.Memory.Duals);
        Assert.Same(SolverMemory.None, ofAnotherRelease.Memory);
        Assert.Equal(ofThisRelease.Setting, ofAnotherRelease.Setting);
        await AssertAboutAsGoodAsync(sample, result);

        static Iterate IterateOf(Refinement refinement) => refinement.Solve.Iterate;
    }

    [Fact]
    public void A_newer_format_is_refused()
    {
        var sample = new CheckpointSample(MidSolve);
        int newer = Checkpoint.CurrentFormat + 1;
        sample.Json["Format"] = newer;

        var refusal = Assert.Throws<NotSupportedException>(() => sample.Restore());

        Assert.Equal($"A newer release wrote this checkpoint, in format {newer}.", refusal.Message);
    }

    private static JsonNode ToNode<T>(T value) => JsonNode.Parse(PlainData.Write(value));

    private static double[] Doubles(JsonNode packed) =>
        [.. Convert.FromBase64String((string)packed).Chunk(sizeof(double)).Select(one => BitConverter.ToDouble(one))];

    private static bool AreAlike(double one, double other) => Math.Abs(one - other) < 1e-9;

    /// <summary>Formats 1 and 2 hold a position in the unit cube.</summary>
    private static void AssertSameSetting(JsonNode stored, double[] setting, CheckpointSample sample, int problem = 0)
    {
        var controls = sample.Local.Problems[problem].Problem.Controls;
        if (sample.FormatNumber > 2)
            Assert.Equal(Doubles(stored["Setting"]), setting);
        else
            Assert.Equal(Doubles(stored["Position"]), controls.PositionOf(setting), AreAlike);
    }

    /// <summary>A snapshot that fits the solver's class as it stands, which the sample's own may not.</summary>
    private static async Task<JsonNode> TodaysMemoryAsync(CheckpointSample sample)
    {
        var (_, checkpoint) = await OneEpochHost.RunAsync(sample.Local, from: null);
        var format = new CheckpointFormat(sample.Local);
        var search = (AutoStrategy)format.ReadJob(checkpoint.Searches).Searches[0];
        var island = format.ReadIsland(checkpoint.Islands[0]);
        return ToNode(island.Refinement?.Solve.Iterate.Memory ?? search.WarmStart.Iterate.Memory);
    }

    private static void AssertEach<T>(JsonNode stored, IReadOnlyList<T> restored, Action<JsonNode, T> assert)
    {
        Assert.Equal(stored.AsArray().Count, restored.Count);
        Assert.All(restored, (item, place) => assert(stored[place], item));
    }

    /// <summary>Format 1 holds an outage by its kind and row, and format 2 by its buses and circuit.</summary>
    private static void AssertOutages(JsonNode stored, int[] places, CheckpointSample sample)
    {
        var ids = new ElementIds(sample.Spec.Network);
        AssertEach(stored, places, (outage, place) =>
        {
            var element = sample.Local.Problem.Outages[place].Elements.Single();
            if (sample.FormatNumber == 1)
            {
                Assert.Equal(new Element((ElementKind)(int)outage["Kind"], (int)outage["Row"]), element);
                return;
            }

            var id = ids.Of(element);
            string buses = id.ToBus is null ? $"{id.Bus}" : $"{id.Bus}-{id.ToBus}";
            Assert.Equal((string)outage, $"{buses}/{id.Circuit}");
        });
    }

    private static async Task AssertAboutAsGoodAsync(CheckpointSample sample, SolveResult result)
    {
        string text = sample.Spec.Source.Files.Single().Text;
        var expected = await Uninterrupted.GetOrAdd(text, _ => new Study(sample.Spec).SolveAsync());

        Assert.Equal("feasible", result.Status);
        Assert.Equal(expected.Contingencies.Enforced, result.Contingencies.Enforced);
        Assert.InRange(result.Evaluations, 1, sample.Spec.Search.Evaluations ?? long.MaxValue);
        Assert.Equal(expected.Front?.Count, result.Front?.Count);

        // A front's ends are sought once. Those of an earlier release stay, though today's solver may find better.
        var settled = sample.Restore().Job.Searches[0] is FrontStrategy { Stage: FrontStage.Gaps } front
            ? front.Front.Select(point => point.Objectives).ToArray()
            : [];
        var shortcomings = Shortcomings(result, expected, settled).ToHashSet();

        // Runs of six members differ by more than the shortfall, so such a run must lie within their spread.
        int otherSeeds = ChangedMethods.Contains(result.Algorithm) ? OtherSeeds : 0;
        for (int seed = 1; seed <= otherSeeds && shortcomings.Count > 0; seed++)
        {
            var search = sample.Spec.Search with { Seed = sample.Spec.Search.Seed + seed };
            var other = await new Study(sample.Spec with { Search = search }).SolveAsync();
            shortcomings.IntersectWith(Shortcomings(result, other, settled));
        }
        Assert.Empty(shortcomings);
    }

    private static IEnumerable<string> Shortcomings(SolveResult result, SolveResult expected, double[][] settled)
    {
        foreach (var (place, objective) in expected.Best.Objectives.Keys.Index())
        {
            double end = settled.Length > 0 ? settled.Min(point => point[place]) : Least(expected, objective);
            if (Least(result, objective) > (1 + Shortfall) * end)
                yield return $"the least {objective}";
        }

        // Between its ends a small archive may keep other points, but they must lie on as good a front.
        var found = (result.Front ?? []).Where(
            point => !settled.Any(kept => kept.Zip(point.Objectives.Values, AreAlike).All(isAlike => isAlike)));
        if (found.Any(point => expected.Front.Any(other => Outdoes(other, point))))
            yield return "a point of the front is outdone";
    }

    /// <summary>The end of a front, the mean over scenarios, or else the best setting's own with its penalty.</summary>
    private static double Least(SolveResult result, string objective)
    {
        if (result.Front is not null)
            return result.Front.Min(point => point.Objectives[objective]);
        return result.Expected?[objective] ?? result.Best.Objectives[objective] + (result.Best.Penalty ?? 0);
    }

    /// <summary>Whether it is no worse in any objective, and better by more than the shortfall in one.</summary>
    private static bool Outdoes(Solution one, Solution other)
    {
        double[] ratios = [.. one.Objectives.Select(objective => other.Objectives[objective.Key] / objective.Value)];
        return ratios.Min() >= 1 && ratios.Max() > 1 + Shortfall;
    }
}
