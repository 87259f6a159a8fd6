using System.Diagnostics.CodeAnalysis;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>Between a swarm's candidates and their records.</summary>
internal static class CandidateRecorder
{
    [return: NotNullIfNotNull(nameof(candidate))]
    public static CandidateRecord? Record(Candidate? candidate)
    {
        if (candidate is null)
            return null;
        var (objectives, violation, squared) = candidate.Verdict;
        var verdict = new VerdictRecord(objectives, violation, squared, candidate.Verdict.ViolationByKind);
        return new CandidateRecord(candidate.Position, verdict);
    }

    [return: NotNullIfNotNull(nameof(stored))]
    public static Candidate? Restore(CandidateRecord? stored)
    {
        if (stored is null)
            return null;
        var (objectives, violation, squared, byKind) = stored.Verdict;
        return new Candidate(stored.Position, new Verdict(objectives, violation, squared) { ViolationByKind = byKind });
    }

    public static CandidateRecord[] RecordAll(Candidate[] candidates) => [.. candidates.Select(one => Record(one))];

    public static Candidate[] RestoreAll(CandidateRecord[] stored) => [.. stored.Select(one => Restore(one))];
}
