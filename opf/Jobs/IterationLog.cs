using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Jobs;

/// <summary>Some lines of a log, and how many it has had in all.</summary>
internal sealed record LogPage(LogLine[] Lines, long Count);

/// <summary>The latest steps of a job's local solves, as its islands report them. It is kept in memory only.</summary>
internal sealed class IterationLog
{
    /// <summary>A client asks five times a second, and the smallest studies take a few thousand steps in one.</summary>
    private const int MostLines = 4096;

    private readonly Queue<LogLine> lines = [];
    private long count;

    public void Add(IEnumerable<LogLine> added)
    {
        lock (lines)
        {
            foreach (var line in added)
            {
                if (lines.Count == MostLines)
                    lines.Dequeue();
                lines.Enqueue(line);
                count++;
            }
        }
    }

    /// <summary>All that it still has after so many. A log that has begun again on another silo gives all.</summary>
    public LogPage After(long seen)
    {
        lock (lines)
        {
            long unseen = seen > count ? count : count - seen;
            return new LogPage([.. lines.TakeLast((int)Math.Min(unseen, MostLines))], count);
        }
    }
}
