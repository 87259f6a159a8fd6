using System.Collections.Concurrent;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Shares work among the threads of the scheduler that the caller runs on: a silo's compute threads, or the thread
/// pool. <see cref="Parallel"/> would block one of them while it waits for the others.
/// </summary>
internal static class SchedulerThreads
{
    /// <summary>The results, in order. A single item is done on the calling thread.</summary>
    public static Task<TResult[]> EachAsync<TItem, TResult>(TItem[] items, Func<TItem, TResult> work)
    {
        if (items is [var only])
            return Task.FromResult<TResult[]>([work(only)]);
        var threads = new TaskFactory(TaskScheduler.Current);
        return Task.WhenAll(items.Select(item => threads.StartNew(() => work(item))));
    }

    /// <summary>Begins the items in order, with no more than some under way. After an error it begins none.</summary>
    public static Task FewAtOnceAsync<TItem>(TItem[] items, int most, Func<TItem, Task> work)
    {
        var waiting = new ConcurrentQueue<TItem>(items);
        return Task.WhenAll(Enumerable.Range(0, most).Select(_ => WorkOffAsync()));

        async Task WorkOffAsync()
        {
            try
            {
                while (waiting.TryDequeue(out var item))
                    await work(item);
            }
            finally
            {
                waiting.Clear();
            }
        }
    }
}
