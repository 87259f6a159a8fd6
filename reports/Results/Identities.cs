namespace OpfCluster.Reports.Results;

/// <summary>The buses, branches, units and outages of a solution, by their names and by what they are.</summary>
internal sealed class Identities
{
    /// <summary>How the name of a three-winding transformer's star point begins. Its windings' buses follow.</summary>
    private const string StarOf = "star of ";

    private static readonly Place WholeNetwork = Place.Called("the whole network");

    private readonly Dictionary<int, BusState> buses = [];
    private readonly Dictionary<int, BranchState> branches = [];
    private readonly Dictionary<int, Place> busPlaces = [];
    private readonly Dictionary<int, Place> branchPlaces = [];
    private readonly Dictionary<int, Place> unitPlaces = [];
    private readonly Dictionary<OutageName, Place> outagePlaces = [];
    private readonly Dictionary<string, int> unnumberedAt = [];

    public Identities(Solution solution)
    {
        Exist = solution.Buses.Any(bus => bus.Name is not null) || solution.Generators.All(unit => unit.Id is not null);
        foreach (var bus in solution.Buses)
        {
            buses[bus.Bus] = bus;
            string label = bus.Name is null ? $"bus {bus.Bus}" : $"bus {bus.Bus} ({bus.Name})";
            busPlaces[bus.Bus] = new Place(label, label, $"bus {IdentityOf(bus.Bus)}", [bus]);
        }
        foreach (var branch in solution.Branches)
        {
            branches[branch.Row] = branch;
            branchPlaces[branch.Row] = PlaceOf(branch);
        }
        foreach (var unit in solution.Generators)
            unitPlaces[unit.Row] = PlaceOf(unit);
        foreach (var state in solution.Outages)
            outagePlaces[state.Outage] = PlaceOf(state, state.Buses ?? []);
    }

    /// <summary>Whether the case has names or IDs of its own.</summary>
    public bool Exist { get; }

    /// <summary>All its buses, closed branches and running units.</summary>
    public IEnumerable<Place> Elements => [.. busPlaces.Values, .. branchPlaces.Values, .. unitPlaces.Values];

    public BusState? BusAt(int bus) => buses.GetValueOrDefault(bus);

    public string? NameOf(int bus) => BusAt(bus)?.Name;

    public string Bus(int bus) => $"{bus} {NameOf(bus)}".TrimEnd();

    /// <summary>Its row, and where the case has names or IDs, its buses and circuit.</summary>
    public string Branch(int row) => Exist ? OfBranch(row).Label["branch ".Length..] : $"{row}";

    /// <summary>Null for one that is open.</summary>
    public BranchState? BranchAt(int row) => branches.GetValueOrDefault(row);

    public Place OfBus(int bus) => busPlaces.GetValueOrDefault(bus) ?? Place.Called($"bus {bus}");

    public Place OfBranch(int row) => branchPlaces.GetValueOrDefault(row) ?? Place.Called($"branch {row}");

    public Place OfUnit(int row) => unitPlaces.GetValueOrDefault(row) ?? Place.Called($"generator {row}");

    public Place Of(LimitReport limit) => limit switch
    {
        { Interface: string name } => Place.Called($"interface '{name}'"),
        { Branch: int row } => OfBranch(row),
        { Generator: int row } => OfUnit(row),
        { Bus: int bus } => OfBus(bus),
        _ => WholeNetwork,
    };

    public Place Of(OutageName outage) => outagePlaces.GetValueOrDefault(outage.Outage) ?? PlaceOf(outage, []);

    /// <summary>Null for none.</summary>
    public string? LabelOf(OutageName? outage) => outage is null ? null : Of(outage).Label;

    private Place PlaceOf(OutageName outage, IEnumerable<int> actsAt)
    {
        var place = outage switch
        {
            { Name: null, Branch: int row } => OfBranch(row),
            { Name: null, Generator: int row } => OfUnit(row),
            _ => new Place($"{outage.Name}", $"{outage.Name}", $"outage {outage.Name}", BusesAt(actsAt)),
        };
        return outage.Label is null ? place : place with { Label = outage.Label };
    }

    private Place PlaceOf(BranchState branch)
    {
        string[] ends = [IdentityOf(branch.From), IdentityOf(branch.To)];
        string between = $"branch {string.Join(" to ", ends.Order(StringComparer.Ordinal))}";
        string circuit = branch.Circuit ?? NextNumber(between);
        string ofCircuit = branch.Circuit is null && circuit == "1" ? "" : $", circuit {circuit}";
        bool hasNames = (NameOf(branch.From) ?? NameOf(branch.To)) is not null;
        string route = WindingsOf(branch.To) is { } windings
            ? $"winding at {Bus(branch.From)} of {windings}{ofCircuit}"
            : $"{Bus(branch.From)}{(hasNames ? " to " : "-")}{Bus(branch.To)}{ofCircuit}";
        var lies = BusesAt([branch.From, branch.To]);
        return new Place($"branch {branch.Row} ({route})", $"branch {route}", $"{between}, circuit {circuit}", lies)
        {
            Circuit = circuit,
        };
    }

    private Place PlaceOf(UnitSetting unit)
    {
        string at = $"generator at bus {unit.Bus}";
        string id = unit.Id ?? NextNumber(at);
        string ofId = unit.Id is null && id == "1" ? "" : $", ID {id}";
        string site = (Exist ? Bus(unit.Bus) : $"bus {unit.Bus}") + ofId;
        var lies = BusesAt([unit.Bus]);
        return new Place($"generator {unit.Row} ({site})", $"generator at {site}", $"{at}, ID {id}", lies)
        {
            Circuit = id,
        };
    }

    /// <summary>
    /// A result numbers all but the first of the elements that share their buses and have no ID. That of an earlier
    /// release numbers none, and they are then counted in their order.
    /// </summary>
    private string NextNumber(string site)
    {
        unnumberedAt[site] = unnumberedAt.GetValueOrDefault(site) + 1;
        return $"{unnumberedAt[site]}";
    }

    /// <summary>A star point is no bus of the case, and its number changes as the case grows.</summary>
    private string IdentityOf(int bus) => WindingsOf(bus) is { } windings
        ? StarOf + string.Join('-', windings.Split('-').Order(StringComparer.Ordinal))
        : $"{bus}";

    /// <summary>Null unless the bus is a star point.</summary>
    private string? WindingsOf(int bus) =>
        NameOf(bus) is { } name && name.StartsWith(StarOf, StringComparison.Ordinal) ? name[StarOf.Length..] : null;

    private BusState[] BusesAt(IEnumerable<int> numbers) =>
        [.. numbers.Select(BusAt).OfType<BusState>()];
}
