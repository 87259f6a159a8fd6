namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// A stretch of work in words, and the share of it that is done. Clients read it, as part of the progress.
/// </summary>
internal sealed record Phase(string Name, double Share);

/// <summary>What this process is doing for one study, for those who wait. No search's course depends on it.</summary>
internal sealed class Activity
{
    private readonly List<Stage> open = [];

    /// <summary>Of the stages under way, the oldest, which has kept the user waiting. Null between stages.</summary>
    public Phase? Current
    {
        get
        {
            lock (open)
                return open is [var oldest, ..] ? new Phase(oldest.Name, oldest.Share()) : null;
        }
    }

    /// <param name="name">What is done.</param>
    /// <param name="share">Tells any thread how far it has come.</param>
    /// <returns>Ends the stage when it is disposed.</returns>
    public IDisposable Begin(string name, Func<double> share)
    {
        var stage = new Stage(this, name, share);
        lock (open)
            open.Add(stage);
        return stage;
    }

    private sealed class Stage(Activity activity, string name, Func<double> share) : IDisposable
    {
        public string Name => name;
        public Func<double> Share => share;

        public void Dispose()
        {
            lock (activity.open)
                activity.open.Remove(this);
        }
    }
}
