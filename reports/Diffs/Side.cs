using OpfCluster.Opf.Formulation;
using OpfCluster.Reports.Results;

namespace OpfCluster.Reports.Diffs;

/// <summary>One of the two results of a <see cref="Diff"/>, to be asked about the other's violations.</summary>
internal sealed class Side
{
    private readonly Dictionary<(string, string, string?), Violation> violations;
    private readonly HashSet<(string, string)> listedLimits;
    private readonly HashSet<string> elements;
    private readonly HashSet<string> partlyListed;
    private readonly Dictionary<string, bool> convergesAfter = [];
    private readonly Dictionary<int, BusState> buses = [];
    private readonly Dictionary<string, BranchState> branches = [];

    /// <param name="letter">A or B.</param>
    /// <param name="file">Where it was read from.</param>
    /// <param name="run">What that holds.</param>
    public Side(string letter, string file, StoredRun run)
    {
        (Letter, File, Run) = (letter, file, run);
        Findings = new Findings(run.Check);
        var names = Findings.Names;
        Violation[] all = [.. Findings.Standing, .. Findings.AfterOutages, .. StandingByTheirValues()];
        Violations = [.. all.DistinctBy(violation => violation.Identity)];
        violations = Violations.ToDictionary(violation => violation.Identity);
        listedLimits = [.. Violations.Select(violation => violation.LimitIdentity)];
        elements = [.. names.Elements.Select(element => element.Identity)];
        partlyListed = [.. Findings.PartlyListed().Select(outage => names.Of(outage).Identity)];
        foreach (var state in Solution.Outages)
            convergesAfter[names.Of(state).Identity] = state.Converged;
        foreach (var bus in Solution.Buses)
            buses[bus.Bus] = bus;
        foreach (var branch in Solution.Branches)
            branches[names.OfBranch(branch.Row).Identity] = branch;
    }

    public string Letter { get; }
    public string File { get; }
    public StoredRun Run { get; }
    public Findings Findings { get; }
    public Solution Solution => Findings.Solution;
    public Violation[] Violations { get; }

    public string Verdict => Run.Check.Verdict.Word + Run.Check.Verdict.Sequel;

    public bool HasFlow => Solution.Objectives.Count > 0;

    /// <summary>Whether the network has a bus, a closed branch or a running unit.</summary>
    public bool Has(Place element) => elements.Contains(element.Identity);

    /// <summary>How many circuits are in service between each two buses. Empty if the case gives them IDs.</summary>
    public Dictionary<string, int> CircuitsWithoutIds() => Solution.Branches.All(branch => branch.Circuit is not null)
        ? []
        : Solution.Branches
            .CountBy(branch => $"{Math.Min(branch.From, branch.To)}-{Math.Max(branch.From, branch.To)}")
            .ToDictionary();

    /// <summary>The same limit in the same state. Null if it is not listed.</summary>
    public Violation? Matching(Violation other) => violations.GetValueOrDefault(other.Identity);

    /// <summary>The same limit in the intact state. Null if it holds there.</summary>
    public Violation? Standing(Violation other) => violations.GetValueOrDefault(other.Identity with { Outage = null });

    /// <summary>
    /// The standing violation that stands for one after an outage, which a check does not list unless the outage makes
    /// it worse. Null if there is none, or its value is within the limit that holds after an outage.
    /// </summary>
    public Violation? StandingFor(Violation other) =>
        Solution.HasStandingViolation() && Standing(other) is { } standing && other.ExcessOf(standing.Value) > 0
            ? standing
            : null;

    /// <summary>Why it cannot tell whether a limit holds in some state. Null if it can.</summary>
    public string? Doubt(Violation other)
    {
        if (!HasFlow)
            return $"{Letter} has no power flow";
        if (other.Outage is not { Identity: var outage })
            return LackOfRating(other) ?? LackOfInterface(other);
        if (!convergesAfter.TryGetValue(outage, out bool converges))
            return $"{Letter} did not check this outage";
        if (!converges)
            return $"{Letter} has no power flow after this outage";
        if (partlyListed.Contains(outage))
            return $"{Letter} lists only the worst limits of this outage";
        return LackOfRating(other) ?? LackOfInterface(other) ?? LackOfVoltageLimit(other);
    }

    /// <summary>How near it comes to the other's overload. Null for other limits, or if it has one itself.</summary>
    public string? Headroom(Violation other) =>
        LoadingFor(other) is double loading and <= 1 ? $"at most {loading:0.0%} in {Letter}" : null;

    /// <summary>Only a check lists the limits of the outages that the intact state passes.</summary>
    private IEnumerable<Violation> StandingByTheirValues() => Findings.AfterOutages
        .Where(violation => violation.Limit.Kind != Violation.Deviation && violation.ExcessOf(violation.Before) > 0)
        .Select(violation => violation with { Value = violation.Before, Outage = null, Category = null });

    private string? LackOfRating(Violation other) => Overloaded(other) is not null && LoadingFor(other) is null
        ? $"{Letter} holds this branch to no rating"
        : null;

    private string? LackOfInterface(Violation other) =>
        other.Limit.Interface is { } name && !(Solution.Interfaces ?? []).Any(across => across.Name == name)
            ? $"{Letter} has no such interface"
            : null;

    /// <summary>A bus that passes a limit, and is not listed for it, is not monitored or has a wider one.</summary>
    private string? LackOfVoltageLimit(Violation other)
    {
        if (other.Limit is not { Kind: "voltage" or Violation.Deviation, Bus: int number }
            || listedLimits.Contains(other.LimitIdentity)
            || buses.GetValueOrDefault(number) is not { } bus)
        {
            return null;
        }

        double? worst = other.Value > other.Bound ? bus.Highest : bus.Lowest;
        double? value = other.Limit.Kind == Violation.Deviation ? worst - bus.Vm : worst;
        return other.ExcessOf(value) > Feasibility.Tolerance ? $"{Letter} does not hold this bus to that limit" : null;
    }

    private double? LoadingFor(Violation other) =>
        other.Outage is null ? Overloaded(other)?.Loading : Overloaded(other)?.WorstLoading;

    private BranchState? Overloaded(Violation other) =>
        other.Limit.Kind == "flow" ? branches.GetValueOrDefault(other.Element.Identity) : null;
}
