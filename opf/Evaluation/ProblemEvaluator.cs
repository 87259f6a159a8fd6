using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>All that one <see cref="ProblemEvaluator"/> has counted.</summary>
internal sealed record Cost(long Evaluations, long PowerFlows, Effort Effort);

/// <summary>
/// Answers one search's questions, one at a time, and counts the cost. It cuts them into blocks of work, and joins the
/// outcomes in order. The cuts depend on the problem and never on the machine, so sums come out the same everywhere.
/// </summary>
/// <param name="problem">The search's problem.</param>
/// <param name="index">Its index in the study's <see cref="ProblemList"/>.</param>
/// <param name="evaluator">Where the blocks are done.</param>
internal sealed class ProblemEvaluator(OpfProblem problem, int index, IEvaluator evaluator)
{
    /// <summary>Buses × power flows in a block: about a millisecond, which dwarfs the cost of a message.</summary>
    private const int BlockSize = 16_000;

    /// <summary>Blocks hold whole multiples of the widest vector, so that no processor has lanes to spare.</summary>
    private const int MostLanes = 8;

    /// <summary>With many outages, one vector of candidates is still cut into blocks that can spread.</summary>
    private const int MostOutagesForCandidates = 32;

    /// <summary>A sweep's flows share the intact factors and cost less, so its blocks hold more of them.</summary>
    private const int SweepBlockSize = 3 * BlockSize;

    /// <summary>A block's hardest outages go to Newton's method. Fewer would leave its lanes empty.</summary>
    private const int FewestOutagesInSweepBlock = 8 * MostLanes;

    /// <summary>
    /// A correction takes as long as some dozens of a sweep's flows, so up to this many go in blocks of one vector.
    /// Beyond that a block has two, and a lane whose search ends early has another to go on with.
    /// </summary>
    private const int MostCorrectionsInSmallBlocks = 128;

    public OpfProblem Problem => problem;

    /// <summary>
    /// Ends a solver's work early: its blocks are cancelled. A swarm's are not, as it stops by itself.
    /// </summary>
    public CancellationToken Stop { get; init; }
    public Strand Strand { get; init; } = new(Effort.None);
    public Activity Activity { get; init; } = new();
    public long PowerFlows { get; private set; }

    /// <summary>The settings that its users have charged to the budget.</summary>
    public long Evaluations { get; private set; }

    public void Charge(int evaluations) => Evaluations += evaluations;

    /// <summary>An evaluator for work that goes on beside this one's.</summary>
    public ProblemEvaluator Branch(Effort after) =>
        new(problem, index, evaluator) { Stop = Stop, Strand = new Strand(after), Activity = Activity };

    /// <summary>The same for another of the study's problems. Its time counts as this one's.</summary>
    public ProblemEvaluator For(OpfProblem other, int otherIndex) =>
        new(other, otherIndex, evaluator) { Stop = Stop, Strand = Strand, Activity = Activity };

    public Cost End() => new(Evaluations, PowerFlows, Strand.Pause());

    /// <summary>Resumes after a wait for some branches, whose costs become its own.</summary>
    public void TakeOn(Cost[] costs)
    {
        Evaluations += costs.Sum(cost => cost.Evaluations);
        PowerFlows += costs.Sum(cost => cost.PowerFlows);
        Strand.Resume(costs.Select(cost => cost.Effort));
    }

    /// <summary>Works on all the items at once, each with a branch of its own.</summary>
    public async Task<TResult[]> SideBySideAsync<TItem, TResult>(
        IEnumerable<TItem> items, Func<TItem, ProblemEvaluator, Task<TResult>> work)
    {
        var fork = Strand.Pause();
        var begun = await SchedulerThreads.EachAsync(
            [.. items], item => RunBranchAsync(fork, branch => work(item, branch)));
        var branches = await Task.WhenAll(begun);
        TakeOn(Array.ConvertAll(branches, branch => branch.Cost));
        return Array.ConvertAll(branches, branch => branch.Result);
    }

    /// <summary>Does serial work on this thread, while others take the blocks of a branch.</summary>
    public async Task<(TSerial, TBranch)> BesideAsync<TSerial, TBranch>(
        Func<TSerial> serial, Func<ProblemEvaluator, Task<TBranch>> work)
    {
        var running = RunBranchAsync(Strand.Pause(), work);
        Strand.Resume();
        var own = serial();
        Strand.Pause();
        var (result, cost) = await running;
        TakeOn([cost]);
        return (own, result);
    }

    /// <summary>The verdict on each position, in the intact state and after the given outages.</summary>
    public async Task<Verdict[]> JudgeAsync(IReadOnlyList<double[]> positions, double[] start, int[] outages)
    {
        // A priced limit pays for its worst outage, so one block must see them all.
        bool isOneGroup = outages.Length == 0 || problem.OutageLimits.PricedFamilies != 0;
        int[][] outageGroups = isOneGroup ? [outages] : [.. outages.Chunk(MostOutagesForCandidates)];
        int sizeOfVector = MostLanes * problem.Model.Size * (1 + outageGroups[0].Length);
        int candidatesInBlock = MostLanes * Math.Max(1, BlockSize / sizeOfVector);

        var work = EvenChunks(positions, candidatesInBlock).SelectMany(BlocksFor);
        var blocks = await RunAsync<Verdicts>(work, CancellationToken.None);
        return [.. blocks.Chunk(outageGroups.Length).SelectMany(AddUp)];

        IEnumerable<Work> BlocksFor(double[][] candidates) =>
            outageGroups.Select((group, k) => new JudgeWork(candidates, start, group, CountsIntact: k == 0));
    }

    /// <summary>One setting's intact state, and its state after each of the given outages.</summary>
    public Task<Sweep> SweepAsync(OperatingPoint point, StateId[] outages, double reach) =>
        SweepAsync(new SweepWork(point, outages, reach));

    public async Task<Sweep> SweepAsync(SweepWork whole)
    {
        int vectorsInBlock = SweepBlockSize / problem.Model.Size / MostLanes;
        int outagesInBlock = Math.Max(FewestOutagesInSweepBlock, vectorsInBlock * MostLanes);

        // An eased outage takes the full Newton method, often to no end, so a few of them make a block.
        if (whole.Outages.Count(state => state.IsEased) > whole.Outages.Length / 2)
            outagesInBlock = Math.Max(MostLanes, BlockSize / problem.Model.Size / MostLanes * MostLanes);
        var groups = EvenChunks(whole.Outages, outagesInBlock).DefaultIfEmpty([]);

        var blocks = await RunAsync<Sweep>(groups.Select(whole.Block));
        StateReport[] outages = [.. blocks.SelectMany(block => block.Outages)];

        // Solvers keep sweeps in their checkpoints, which must not depend on how long a block took.
        return blocks[0] with { Outages = outages, Count = default, Seconds = 0 };
    }

    /// <summary>Looks for a correction of each outage by itself, from the one that the point has.</summary>
    public async Task<FoundCorrection[]> CorrectAsync(OperatingPoint point, int[] outages, CorrectionTargets targets)
    {
        int inBlock = outages.Length <= MostCorrectionsInSmallBlocks ? MostLanes : 2 * MostLanes;
        var work = outages.Chunk(inBlock).Select(block => new CorrectionWork(point.For(block), block, targets));
        var blocks = await RunAsync<FoundCorrections>(work);
        return [.. blocks.SelectMany(block => block.Items)];
    }

    public Task<TOutcome[]> RunAsync<TOutcome>(IEnumerable<Work> blocks) where TOutcome : Outcome =>
        RunAsync<TOutcome>(blocks, Stop);

    private async Task<TOutcome[]> RunAsync<TOutcome>(IEnumerable<Work> blocks, CancellationToken cancel)
    {
        Work[] all = [.. blocks.Select(work => work with { ProblemIndex = index })];
        var fork = Strand.Pause();
        Outcome[] outcomes = [];
        try
        {
            var running = Array.ConvertAll(all, work => evaluator.RunAsync(work, cancel));
            using var stage = all is [var first, ..] ? Activity.Begin(first.Doing(), ShareDone) : null;
            outcomes = await Task.WhenAll(running);

            double ShareDone() => (double)running.Count(block => block.IsCompleted) / running.Length;
        }
        finally
        {
            Strand.Resume(all.Zip(outcomes, EffortOf));
        }
        PowerFlows += outcomes.Sum(outcome => outcome.Count.Flows);
        return [.. outcomes.Cast<TOutcome>()];

        Effort EffortOf(Work work, Outcome outcome) =>
            new(outcome.Seconds, fork.Path + outcome.Seconds) { Last = fork.Last?.ThenBlock(work, outcome) };
    }

    private async Task<(TResult Result, Cost Cost)> RunBranchAsync<TResult>(
        Effort fork, Func<ProblemEvaluator, Task<TResult>> work)
    {
        var branch = Branch(fork);
        var result = await work(branch);
        return (result, branch.End());
    }

    /// <summary>Whole vectors, in as few chunks as will do. They are alike, since all wait for the longest.</summary>
    private static IEnumerable<T[]> EvenChunks<T>(IReadOnlyList<T> items, int most)
    {
        double chunks = Math.Ceiling((double)items.Count / most);
        int vectors = items.Count == 0 ? 1 : (int)Math.Ceiling(items.Count / chunks / MostLanes);
        return items.Chunk(vectors * MostLanes);
    }

    /// <summary>Joins the verdicts on the same candidates under different outages.</summary>
    private static Verdict[] AddUp(Verdicts[] blocks)
    {
        Verdict[] sums = [.. blocks[0].Items];
        foreach (var block in blocks.Skip(1))
        {
            foreach (var (k, more) in block.Items.Index())
                sums[k] = sums[k].Plus(more);
        }
        return sums;
    }
}
