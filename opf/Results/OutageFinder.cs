using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>Finds the outage that a user names, as results do: "branch 5", "generator 3", or its own name.</summary>
internal static class OutageFinder
{
    /// <summary>Its place in the problem's list. A bare number that is no outage's name is a branch's row.</summary>
    public static int Find(OpfProblem problem, string text, Origin origin)
    {
        int place = Array.FindIndex(problem.Outages, outage => outage.Name == text);
        if (place < 0)
            place = Array.FindIndex(problem.Outages, outage => IsCalled(outage, text));
        if (place >= 0)
            return place;

        if (Array.Find(problem.Study.Security.Unchecked, outage => outage.Name == text) is { } listed)
            throw new Origin(listed.File, listed.Line).Error($"'{text}' cannot be checked: {listed.Cause}");
        if (problem.Outages.Length == 0)
            throw origin.Error("this study has no outages: add --n-1, or list some under 'security'");
        var named = Array.Find(problem.Outages, outage => Takes(outage, text));
        var leftOut = problem.LeftOut.FirstOrDefault(entry => IsCalled(entry.Outage, text));
        throw origin.Error(leftOut switch
        {
            { SplitsNetwork: true } => $"'{text}' splits the network, which only 'response: automatic' can follow",
            not null => $"'{text}' is among the study's exceptions",
            null when named is not null => $"the study loses '{text}' only as part of the outage {named}",
            _ => $"the study has no outage '{text}': give a name, or a row in service as 'branch 5' or 'generator 3'",
        });
    }

    private static bool Takes(Outage outage, string text) =>
        outage.Branches.Any(row => IsCalled(Outage.OfBranch(row), text));

    private static bool IsCalled(Outage outage, string text)
    {
        string name = Bare(OutageName.Of(outage).ToString());
        return name == Bare(text) || name == $"branch{Bare(text)}" || outage.Label == text;
    }

    /// <summary>A shell user may well write "branch:5", or leave out the quotes.</summary>
    private static string Bare(string text) => string.Concat(text.Where(char.IsLetterOrDigit)).ToLowerInvariant();
}
