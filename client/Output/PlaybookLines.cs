using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The lines of a summary that say what the operator must do. The table and the report have it all.</summary>
internal static class PlaybookLines
{
    private const int MostOutages = 3, MostRemedies = 5, MostActions = 4;

    public static IEnumerable<string> Of(Solution solution)
    {
        var playbook = new PlaybookWords(solution);
        return OfActions(playbook).Concat(OfRemedies(RemedySection.Ranked(solution), playbook));
    }

    private static IEnumerable<string> OfRemedies(OutageState[] ranked, PlaybookWords playbook)
    {
        var remedied = Array.FindAll(ranked, state => state.Remedy is not null);
        if (remedied.Length > 0)
        {
            string some = remedied.Length > MostRemedies ? $"{MostRemedies} of " : "";
            yield return $"Load to shed, the most first ({some}{remedied.Length:N0}):";
        }
        foreach (var state in remedied.Take(MostRemedies))
        {
            string actions = Insecurity.FirstFew(playbook.Of(state.Remedy!), MostActions);
            yield return $"  {state.Shed:N2} MW after losing {state}: {actions}";
        }
        if (remedied.Count(state => state.RemedyLeavesStanding) is > 0 and int leaving)
            yield return $"  {leaving:N0} of the remedies leave the standing violations, which no shedding mends.";
        if (remedied.Count(state => state.Unremedied is not null || state.CutsOffTooMuch) is > 0 and int late)
            yield return $"  {late:N0} of these outages stay insecure, for what happens before anyone can act.";
        if (Array.FindAll(ranked, state => state.Remedy is null) is [var worst, ..] others)
        {
            yield return $"Shedding cannot help ({others.Length:N0}): {Insecurity.FirstFew(others, MostRemedies)}";
            yield return $"  at best, {worst.Unremedied!.Description}";
        }
    }

    private static IEnumerable<string> OfActions(PlaybookWords playbook)
    {
        int count = playbook.Outages.Length;
        if (count == 0)
            yield break;
        yield return $"Outages that need action ({(count > MostOutages ? $"{MostOutages} of " : "")}{count:N0}):";
        foreach (var state in playbook.Outages.Take(MostOutages))
        {
            yield return $"  unaided, {PlaybookWords.Relieved(state)}";
            yield return $"    {Insecurity.FirstFew(playbook.Of(state.Actions!), MostActions)}";
            if (PlaybookWords.Afterwards(state) is { Length: > 0 } afterwards)
                yield return $"    {afterwards}";
        }
        if (playbook.Shortcomings() is { } shortcomings)
            yield return $"  {shortcomings}";
    }
}
