namespace OpfCluster.Search.Algorithms;

internal static class PersonalBests
{
    /// <summary>For each particle, the better of its present position and its best so far, if it has one yet.</summary>
    public static List<Candidate> Renew(List<Candidate> bests, List<Candidate> particles, Ranking ranking) =>
        [.. particles.Select((particle, i) => i >= bests.Count || ranking.Beats(particle, bests[i]) ? particle : bests[i])];
}
