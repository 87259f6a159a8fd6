using System.Text.Json;
using OpfCluster.Opf.Evaluation.Timing;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Writes the pieces of a job's work for <c>benchmarks/replay.py</c>, if a variable names a file for them. The job must
/// run within one process, since pieces do not travel.
/// </summary>
internal static class JobTrace
{
    private static string? Path => Environment.GetEnvironmentVariable("OPFCLUSTER_TRACE");

    /// <summary>What a job's first piece follows. Null unless jobs are traced.</summary>
    public static Piece? Begin() => string.IsNullOrEmpty(Path) ? null : Piece.First(SizeOf);

    /// <summary>The same effort, with a message to or from an island as its last piece.</summary>
    public static Effort WithMessage(this Effort effort, string kind, int island, object message) =>
        effort with { Last = effort.Last?.ThenMessage(kind, island, message) };

    /// <param name="ofSearch">The search's last piece.</param>
    /// <param name="last">That of the certificates.</param>
    public static void End(Piece? ofSearch, Piece? last)
    {
        if (last is null || Path is not { } path)
            return;
        using var file = File.Create(path);
        Write(ofSearch, last, file);
    }

    /// <summary>A JSON array of the pieces that lead to the last. Each names those before it by their places.</summary>
    private static void Write(Piece? ofSearch, Piece last, Stream stream)
    {
        List<Piece> pieces = [last];
        Dictionary<Piece, int> places = new() { [last] = 0 };
        for (int next = 0; next < pieces.Count; next++)
            pieces.AddRange(pieces[next].After.Where(earlier => places.TryAdd(earlier, places.Count)));

        var rows = pieces.Select(piece => new
        {
            piece.Kind,
            piece.Seconds,
            After = piece.After.Select(earlier => places[earlier]),
            piece.Island,
            piece.Bytes,
            piece.AnswerBytes,
            EndsSearch = piece == ofSearch,
        });
        JsonSerializer.Serialize(stream, rows, JsonSerializerOptions.Web);
    }

    private static int SizeOf(object message) => PlainData.Write(message).Length;
}
