using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Cuts a search's questions into blocks of work, and joins the answers in order. The cuts depend on the problem alone, never
/// on the machine, so sums come out the same everywhere.
/// </summary>
internal sealed class Evaluations(LocalEvaluator workshop, int part, IEvaluator evaluator)
{
    /// <summary>Buses × power flows in a block: about a millisecond, which dwarfs the cost of a message.</summary>
    private const int BlockSize = 16_000;
    private const int WidestVector = 8;
    private const int MostOutagesInBlock = 32;

    private readonly OpfProblem problem = workshop.Part(part).Problem;
    private long powerFlows;

    public OpfProblem Problem => problem;
    public long PowerFlows => Interlocked.Read(ref powerFlows);

    /// <summary>The settings that a gradient method has tried through this.</summary>
    public long Count { get; set; }

    public async Task<Verdict[]> JudgeAsync(IReadOnlyList<double[]> positions, double[] start, Outage[] outages)
    {
        Outage[][] columns = outages.Length == 0 ? [[]] : [.. outages.Chunk(MostOutagesInBlock)];
        int rows = WidestVector * Math.Max(1, BlockSize / (WidestVector * problem.Model.Size * (1 + columns[0].Length)));
        var blocks =
            await RunAsync<Verdicts>(positions.Chunk(rows).SelectMany(chunk => columns.Select((column, k) => new JudgeWork(chunk, start, column, k == 0))));
        return [.. blocks.Chunk(columns.Length).SelectMany(row => row.Select(block => block.Items.AsEnumerable()).Aggregate((sum, more) => sum.Zip(more,
            (a, b) => a.Plus(b.Violation, b.SquaredViolation, b.ViolationByKind))))];
    }

    public async Task<Sweep> SweepAsync(OperatingPoint point, IReadOnlyList<Outage> outages, double reach)
    {
        int size = Math.Max(16 * WidestVector, 3 * BlockSize / problem.Model.Size / WidestVector * WidestVector);
        var blocks = await RunAsync<Sweep>(outages.Chunk(size).DefaultIfEmpty([]).Select(chunk => new SweepWork(point, chunk, reach)));
        return blocks[0] with { Outages = [.. blocks.SelectMany(block => block.Outages)] };
    }

    public async Task<TOutcome[]> RunAsync<TOutcome>(IEnumerable<Work> blocks) where TOutcome : Outcome
    {
        var outcomes = await Task.WhenAll(blocks.Select(block => evaluator.RunAsync(block with { Part = part })));
        Interlocked.Add(ref powerFlows, outcomes.Sum(outcome => outcome.Count.Flows));
        return [.. outcomes.Cast<TOutcome>()];
    }
}
