using System.Text.RegularExpressions;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Reports.Diffs;

/// <summary>
/// Two results or checks side by side. Limits and outages are matched by their buses and circuits, so B may be of
/// another case. A violation is called gone only where B shows that it is.
/// </summary>
internal sealed partial class Diff
{
    /// <summary>The least change that counts: 0.1% of a rating, or 0.001 p.u. Any upgrade stirs every flow.</summary>
    private const double LeastChange = 0.001;

    /// <summary>The pairs of buses that a warning names.</summary>
    private const int MostNamed = 5;

    public Diff(Side a, Side b)
    {
        (A, B) = (a, b);
        var onlyInB = b.Violations.Where(violation => a.Matching(violation) is null);
        var all = a.Violations.Select(FromA).Concat(onlyInB.Select(OnlyInB));
        Differences = [.. Violation.WorstFirst(all, difference => difference.Subject).OrderBy(each => each.Outcome)];
    }

    public Side A { get; }
    public Side B { get; }

    /// <summary>By outcome, and within that the worst first.</summary>
    public Difference[] Differences { get; }

    /// <summary>The objectives that both have, and the penalty if it weighs on the same one.</summary>
    public IEnumerable<ObjectiveChange> Changes()
    {
        var (before, after) = (A.Solution.Objectives, B.Solution.Objectives);
        foreach (string name in before.Keys.Intersect(after.Keys))
            yield return new(name, ObjectiveWords.UnitOf(name), before[name], after[name]);

        string? penalised = before.Keys.FirstOrDefault();
        bool pays = A.Solution.Penalty > 0 || B.Solution.Penalty > 0;
        if (pays && penalised is not null && penalised == after.Keys.FirstOrDefault())
        {
            string? unit = penalised == "cost" ? ObjectiveWords.UnitOf(penalised) : null;
            yield return new(ObjectiveChange.Penalty, unit, A.Solution.Penalty ?? 0, B.Solution.Penalty ?? 0);
        }
    }

    /// <summary>What makes the comparison less than it seems.</summary>
    public IEnumerable<string> Warnings()
    {
        foreach (var side in new[] { A, B })
        {
            if (side.Findings.Lacks is { } lacks)
                yield return $"{side.Letter} {lacks}";
            if (side.Run.Result?.Scenarios is { Count: > 0 })
                yield return $"of {side.Letter}'s scenarios only the most probable is compared";
        }

        if (!A.Solution.Objectives.Keys.ToHashSet().SetEquals(B.Solution.Objectives.Keys))
            yield return "A and B do not have the same objectives, and only those of both are compared";
        var inB = CriteriaOf(B).ToLookup(list => list.Outages, list => list.Limits);
        foreach (var (outages, limits) in CriteriaOf(A))
        {
            if (inB[outages].FirstOrDefault(limits) is var others && others != limits)
                yield return $"the limits after {outages} differ. A: {limits}. B: {others}";
        }

        var (parallelsInA, parallelsInB) = (A.CircuitsWithoutIds(), B.CircuitsWithoutIds());
        var doubled = parallelsInA.Where(pair => parallelsInB.GetValueOrDefault(pair.Key, pair.Value) != pair.Value);
        if (doubled.Select(pair => pair.Key).ToArray() is [_, ..] corridors)
        {
            yield return $"the count of circuits differs between buses {Insecurity.FirstFew(corridors, MostNamed)}. "
                + "They have no IDs, and are matched in the order of each case";
        }

        int buses = A.Solution.Buses.Count;
        int shared = A.Solution.Buses.Count(bus => B.Has(A.Findings.Names.OfBus(bus.Bus)));
        if (2 * shared < buses)
            yield return $"B has only {shared:N0} of A's {buses:N0} buses: are they of the same network?";
    }

    /// <summary>The limits of each list, without the counts of branches, which any added circuit changes.</summary>
    private static IEnumerable<(string Outages, string Limits)> CriteriaOf(Side side)
    {
        var contingencies = side.Run.Check.Contingencies;
        if (contingencies.Limits is { } limits)
            yield return ("an outage", CountOfBranches().Replace(limits, ""));
        foreach (var category in contingencies.Categories ?? [])
            yield return ($"an outage of {category.Name}", CountOfBranches().Replace(category.Limits, ""));
    }

    [GeneratedRegex(@"; branches with no rating: [\d,]+ of [\d,]+| and [\d,]+ of [\d,]+ branches")]
    private static partial Regex CountOfBranches();

    /// <param name="rise">How much further the limit is passed in B.</param>
    private static Outcome OutcomeOf(double rise) => rise switch
    {
        > LeastChange => Outcome.Worse,
        < -LeastChange => Outcome.Better,
        _ => Outcome.Unchanged,
    };

    /// <summary>
    /// How much further a limit is passed in a run that lists it after an outage than in one that has it only as
    /// standing, or 0 if that cannot be told. There the outage adds less than <c>worsening</c> to the standing value.
    /// It may also take from it, so a value below the standing one counts only if the intact value is lower too.
    /// </summary>
    private static double Surplus(Violation listed, Side own, Violation standing)
    {
        double leeway = listed.Limit.Unit == Violation.PerUnit ? Worsening.Usual.Voltage : Worsening.Usual.Flow;
        double ownIntact = listed.ExcessOf(own.Standing(listed)?.Value);
        double otherIntact = listed.ExcessOf(standing.Value);
        bool isAbove = listed.Excess > otherIntact + leeway;
        bool isBelow = Math.Max(listed.Excess, ownIntact) < otherIntact - leeway;
        return isAbove || isBelow ? listed.Excess - otherIntact : 0;
    }

    /// <summary>Says so if only one network has a violation's element, or the one that its outage takes.</summary>
    private static string? Absence(Violation violation, Side own, Side other)
    {
        if (!other.HasFlow)
            return null;
        if (own.Has(violation.Element) && !other.Has(violation.Element))
            return $"this element is not in service in {other.Letter}";
        if (violation.Outage is { } lost && own.Has(lost) && !other.Has(lost))
            return $"the lost element is not in service in {other.Letter}";
        return null;
    }

    private Difference FromA(Violation inA)
    {
        if (B.Matching(inA) is { } inB)
            return new Difference(OutcomeOf(inB.Excess - inA.Excess), inA, inB);
        if (Absence(inA, A, B) is { } absence)
            return new Difference(Outcome.Gone, inA, null) { Note = absence };
        if (B.Doubt(inA) is { } doubt)
            return new Difference(Outcome.Unknown, inA, null) { Note = doubt };
        if (B.StandingFor(inA) is not { } standing)
            return new Difference(Outcome.Gone, inA, null) { Note = B.Headroom(inA) };

        var outcome = OutcomeOf(-Surplus(inA, A, standing));
        return new Difference(outcome, inA, standing) { Note = "B has it before any outage" };
    }

    private Difference OnlyInB(Violation inB)
    {
        string? note = Absence(inB, B, A) ?? A.Doubt(inB);
        if (note is not null || A.StandingFor(inB) is not { } standing)
            return new Difference(Outcome.New, null, inB) { Note = note ?? A.Headroom(inB) };

        var outcome = OutcomeOf(Surplus(inB, B, standing));
        return new Difference(outcome, standing, inB) { Note = "A has it before any outage" };
    }
}
