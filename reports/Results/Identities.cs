namespace OpfCluster.Reports.Results;

/// <summary>The names and IDs that a solution gives its buses and branches, where its case has any.</summary>
internal sealed class Identities(Solution solution)
{
    private readonly Dictionary<int, string?> names = solution.Buses
        .Where(bus => bus.Name is not null)
        .DistinctBy(bus => bus.Bus)
        .ToDictionary(bus => bus.Bus, bus => bus.Name);

    private readonly ILookup<int, BranchState> branches = solution.Branches.ToLookup(branch => branch.Row);

    public bool Exist => names.Count > 0 || solution.Generators.All(unit => unit.Id is not null);

    public string? NameOf(int bus) => names.GetValueOrDefault(bus);

    public string Bus(int bus) => $"{bus} {NameOf(bus)}".TrimEnd();

    /// <summary>Its row, and where the case has names or IDs, its buses and circuit.</summary>
    public string Branch(int row)
    {
        if (!Exist || BranchAt(row) is not { } branch)
            return $"{row}";
        string circuit = branch.Circuit is null ? "" : $", circuit {branch.Circuit}";
        return $"{row} ({Bus(branch.From)} to {Bus(branch.To)}{circuit})";
    }

    /// <summary>Null for one that is open.</summary>
    public BranchState? BranchAt(int row) => branches[row].FirstOrDefault();
}
