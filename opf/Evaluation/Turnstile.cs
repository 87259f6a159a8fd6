using System.Diagnostics.CodeAnalysis;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Begins blocks of work, but lets only so many <see cref="Work.IsSearch">searches</see> be under way. Each holds a
/// network of its own, so this bounds their memory, and leaves the threads' queue short for other work.
/// </summary>
/// <param name="most">One for each thread.</param>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is not used holds nothing.")]
internal sealed class Turnstile(int most)
{
    private readonly SemaphoreSlim places = new(most);

    /// <param name="threads">Where the block is begun.</param>
    /// <param name="isSearch">Whether it must wait for its turn.</param>
    /// <param name="run">Does the block.</param>
    public Task<T> BeginAsync<T>(TaskFactory threads, bool isSearch, Func<Task<T>> run) =>
        isSearch ? InTurnAsync(threads, run) : threads.StartNew(run).Unwrap();

    /// <summary>The same for one whose outcome goes another way.</summary>
    public void Begin(TaskFactory threads, bool isSearch, Func<Task> run) =>
        _ = BeginAsync(threads, isSearch, async () =>
        {
            await run();
            return true;
        });

    private async Task<T> InTurnAsync<T>(TaskFactory threads, Func<Task<T>> run)
    {
        await places.WaitAsync().ConfigureAwait(false);
        try
        {
            return await threads.StartNew(run).Unwrap().ConfigureAwait(false);
        }
        finally
        {
            places.Release();
        }
    }
}
