using System.Runtime.InteropServices;
using System.Text;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Tests.Opf;

/// <summary>How <c>auto</c> spreads, and that spreading changes no answer.</summary>
public class WideSearchTests
{
    private const string Secure = "case: demo:30\n" + Tiny.DemoControls + "security: {branches: all}\n";

    [Fact]
    public async Task An_island_goes_on_without_an_order_and_its_checkpoint_does_not_show_it()
    {
        var local = LocalEvaluator.For(Study.Parse(Secure).Problem);
        var problem = local.Problem;
        var cold = new Iterate(StartingSettings.Balanced(problem), problem.Model.FlatVoltages()) { IsCold = true };
        var first = new Assignment(new Trial(TrialKind.First), new WarmStart(Goal.Least(problem, 0), cold), Stream: 0);
        var order = new AutoOrder(first, Steps: 2, Allowance: long.MaxValue);
        var (waiting, running) = (new IslandState(), new IslandState());
        var (ofWaiting, ofRunning) = (new CountingEvaluator(local), new CountingEvaluator(local));

        var expected = await waiting.AdvanceAsync(order, local, ofWaiting, runsAhead: false, default);
        var report = await running.AdvanceAsync(order, local, ofRunning, runsAhead: true, default);
        await Command.UntilAsync(
            () => Task.FromResult(ofRunning.Blocks > ofWaiting.Blocks), () => "the island waited for its next order");

        var format = new CheckpointFormat(LocalEvaluator.For(problem));
        Assert.False(report.Trial.IsDone);
        Assert.Equal((expected.Evaluations, expected.PowerFlows), (report.Evaluations, report.PowerFlows));
        Assert.Equal(format.WriteIsland(waiting), format.WriteIsland(running));
    }

    [Fact]
    public async Task An_exploration_is_the_same_with_a_checkpoint_after_each_step()
    {
        var local = LocalEvaluator.For(Study.Parse(Secure).Problem);
        var problem = local.Problem;
        var format = new CheckpointFormat(local);
        var cold = new Iterate(StartingSettings.Balanced(problem), problem.Model.FlatVoltages()) { IsCold = true };
        var from = new WarmStart(Goal.Least(problem, 0), cold);
        var order = new AutoOrder(new Assignment(new Trial(TrialKind.Explore), from, 0), Steps: 1000, long.MaxValue);
        var expected = await new IslandState().AdvanceAsync(order, local, local, runsAhead: false, default);

        var island = new IslandState();
        var report = await island.AdvanceAsync(order with { Steps = 1 }, local, local, runsAhead: false, default);
        Assert.Contains("explore", Encoding.UTF8.GetString(format.WriteIsland(island)));
        while (!report.Trial.IsDone)
        {
            island = format.ReadIsland(format.WriteIsland(island));
            var oneMore = order with { Assignment = null, Steps = 1 };
            report = await island.AdvanceAsync(oneMore, local, local, runsAhead: false, default);
        }

        Assert.Equal(expected.Evaluations, report.Evaluations);
        Assert.Equal(expected.Trial.Reached.Iterate.Setting, report.Trial.Reached.Iterate.Setting);
    }

    [Theory]
    [InlineData(150)]
    [InlineData(90)]
    [InlineData(400)]
    public async Task Steps_taken_ahead_of_a_budget_do_not_count(int budget)
    {
        var study = Study.Parse(Secure + $"search: {{evaluations: {budget}, islands: 4}}");

        var ahead = await study.SolveAsync();
        var stepByStep = await Epochs.RunAsync(LocalEvaluator.For(study.Problem));

        Assert.InRange(ahead.Evaluations, 1, budget);
        Assert.Equal(Epochs.Timeless(stepByStep.Result), Epochs.Timeless(ahead));
    }

    [Theory]
    [InlineData("demo:30", "", 8)]
    [InlineData("demo:30", "objectives: [cost, loss]", 32)]
    [InlineData("demo:30", "objectives: [cost, loss]\nsearch: {timeLimit: 5}", 2)]
    [InlineData("demo:30", "search: {evaluations: 10000}", 2)]
    [InlineData("demo:4000", "objectives: [cost, loss]", 5)]
    [InlineData("demo:30", "objectives: [cost, loss]\nsearch: {islands: 3}", 3)]
    public void Auto_has_as_many_islands_as_it_can_use(string network, string yaml, int islands) =>
        Assert.Equal(islands, Planning.For(Study.Parse($"case: {network}\n{yaml}").Problem).Islands);

    [Fact]
    public void Further_islands_get_an_optional_trial_only_while_steps_are_left_for_it()
    {
        var queue = new TrialQueue { Optional = [.. Enumerable.Repeat(new Trial(TrialKind.Hop), 8)], StepsLeft = 25 };

        int handedOut = Enumerable.Range(0, 8).TakeWhile(underWay => queue.Next(underWay) is not null).Count();

        Assert.Equal(4, handedOut);
    }

    [Fact]
    public void A_wide_gap_gets_several_aims_before_a_narrow_one_gets_any()
    {
        double[][] front = [[0, 10], [8, 2], [10, 0]];

        var aims = FrontGaps.Aims(front, triedMiddles: [], most: 8);

        double[] along = [.. aims.Select(aim => Math.Round(aim.Objectives[0], 9))];
        Assert.Equal(4, along[0]);
        Assert.Equal([2, 6], along[1..3].Order());
        Assert.Equal([1, 3, 5, 7, 9], along[3..].Order());
        Assert.All(aims, aim => Assert.Equal(10, aim.Objectives.Sum(), 1e-9));
    }

    [Fact]
    public async Task A_fronts_ends_are_solved_side_by_side_and_are_as_good_as_one_after_another()
    {
        var (wide, narrow) = (await FrontAsync(Secure, islands: 8), await FrontAsync(Secure, islands: 2));

        Assert.NotEmpty(wide.Searches[0].TriedMiddles);
        Assert.Empty(narrow.Searches[0].TriedMiddles);
        Assert.DoesNotContain(wide.Searches, search => search.Stage == FrontStage.OtherObjectives);
        Assert.Contains(narrow.Searches, search => search.Stage == FrontStage.OtherObjectives);
        AssertSameEnds(narrow.Result, wide.Result);
    }

    [Fact]
    public async Task Where_outages_are_given_up_the_other_end_waits_for_the_first()
    {
        const string Strained = "case: demo:30\nsecurity: {branches: all, ratingScale: 0.5, unsecurable: exclude}\n";

        var (wide, narrow) = (await FrontAsync(Strained, islands: 8), await FrontAsync(Strained, islands: 2));

        Assert.Contains(wide.Result.Contingencies.Excluded, exclusion => exclusion.Reason == "unsecurable");
        Assert.Equal(narrow.Result.Contingencies.Excluded.Count, wide.Result.Contingencies.Excluded.Count);
        Assert.Contains(wide.Searches, search => search.Stage == FrontStage.OtherObjectives);
        AssertSameEnds(narrow.Result, wide.Result);
    }

    [Fact]
    public async Task A_first_end_is_sought_again_once_a_scout_survives_what_it_gave_up()
    {
        const string Binding = "case: demo:30\nsecurity: {branches: all, unsecurable: exclude}\n";
        var local = LocalEvaluator.For(FrontStudy(Binding, islands: 8).Problem);
        int[] outages = [.. Enumerable.Range(0, local.Problem.Outages.Length)];
        var job = new Job(local);
        ((FrontStrategy)job.Searches[0]).Queue.Tried = [.. outages.Select(k => new Trial(TrialKind.Readmit, k))];

        var result = await EpochLoop.RunAsync(job, new FirstTrialGivesUp(local, outages), default);

        var expected = await FrontStudy(Binding, islands: 8).SolveAsync();
        Assert.NotEmpty(((FrontStrategy)job.Searches[0]).VerifiedWarmStart.Failed);
        Assert.Equal(expected.Contingencies.Excluded.Count, result.Contingencies.Excluded.Count);
        AssertSameEnds(expected, result);
    }

    [Fact]
    public void Work_adds_up_and_the_critical_path_takes_the_longest()
    {
        // Hours, beside which the strand's own moments do not show.
        const double Hour = 3600;
        var strand = new Strand(new Effort(Work: 50 * Hour, Path: 10 * Hour));

        strand.Pause();
        strand.Resume(new Effort(2 * Hour, 12 * Hour), new Effort(5 * Hour, 13 * Hour));
        strand.Pause();
        strand.Resume(new Effort(1 * Hour, 11 * Hour));
        var effort = strand.Pause();

        Assert.Equal(8, Math.Round(effort.Work / Hour));
        Assert.Equal(13, Math.Round(effort.Path / Hour));
    }

    [Fact]
    public async Task A_checkpoint_keeps_the_work_so_far()
    {
        var local = LocalEvaluator.For(Study.Parse(Secure).Problem);
        var format = new CheckpointFormat(local);

        var run = await Epochs.RunAsync(local);

        double[] work = [.. run.Checkpoints.Select(each => format.ReadJob(each.Searches).Searches[0].Effort.Work)];
        Assert.All(work.Zip(work.Skip(1)), pair => Assert.True(pair.First < pair.Second));
        Assert.InRange(run.Result.Work.Seconds, Math.Round(work[^1], 3), double.MaxValue);
        Assert.InRange(run.Result.Work.CriticalPath, double.Epsilon, run.Result.Work.Seconds);
    }

    [Fact]
    public void A_message_keeps_its_numbers_to_the_bit_in_a_third_more_than_their_size()
    {
        double[] values = [double.NaN, -0.0, double.Epsilon, .. Enumerable.Range(0, 1000).Select(k => 1.0 / k)];
        Work work = new SweepWork(new OperatingPoint(values, []), [new(3, 0.25), new(4)], Reach: 0.1);

        byte[] message = PlainData.Write(work);
        var read = (SweepWork)PlainData.Read<Work>(message);

        Assert.InRange(message.Length, sizeof(double) * values.Length, sizeof(double) * values.Length * 4 / 3 + 500);
        Assert.Equal(MemoryMarshal.AsBytes(values.AsSpan()), MemoryMarshal.AsBytes(read.Point.Values.AsSpan()));
        Assert.Equal(message, PlainData.Write<Work>(read));
    }

    private static Study FrontStudy(string yaml, int islands) =>
        Study.Parse($"{yaml}objectives: [cost, loss]\nsearch: {{archive: 4, islands: {islands}}}");

    /// <summary>The result, and the coordinator as each checkpoint has it.</summary>
    private static async Task<(SolveResult Result, FrontStrategy[] Searches)> FrontAsync(string yaml, int islands)
    {
        var study = FrontStudy(yaml, islands);
        var format = new CheckpointFormat(LocalEvaluator.For(study.Problem));
        var run = await Epochs.RunAsync(LocalEvaluator.For(study.Problem));
        var jobs = run.Checkpoints.Select(each => format.ReadJob(each.Searches));
        return (run.Result, [.. jobs.Select(job => (FrontStrategy)job.Searches[0])]);
    }

    private static void AssertSameEnds(SolveResult expected, SolveResult actual)
    {
        Assert.Equal(expected.Front.Count, actual.Front.Count);
        Assert.InRange(actual.Front[0].Objectives["cost"] / expected.Front[0].Objectives["cost"], 0.999, 1.001);
        Assert.InRange(actual.Front[^1].Objectives["loss"] / expected.Front[^1].Objectives["loss"], 0.999, 1.001);
    }

    private sealed class FirstTrialGivesUp(LocalEvaluator local, int[] outages) : InProcessHost(local)
    {
        public override Task<Report> AdvanceAsync(int island, Order order)
        {
            if (order is AutoOrder { Assignment: { Trial.Kind: TrialKind.First } first } auto)
                order = auto with { Assignment = first with { From = first.From with { Waived = outages } } };
            return base.AdvanceAsync(island, order);
        }
    }

    private sealed class CountingEvaluator(LocalEvaluator local) : IEvaluator
    {
        private int blocks;

        public int Blocks => Volatile.Read(ref blocks);

        public Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            Interlocked.Increment(ref blocks);
            return local.RunAsync(work, cancel);
        }
    }
}
