using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the main list of outages and each category, with what is watched after each.</summary>
internal sealed class PlanningLists
{
    private static readonly string[] CategoryKeys =
        ["name", .. SecurityReader.OutageLists, "except", .. CriteriaReader.Keys];

    private readonly Network network;
    private readonly InterfaceReader interfaces;
    private OutageListReader? lastRead;

    /// <param name="network">The study's.</param>
    /// <param name="ownInterfaces">Those that the study itself lists.</param>
    public PlanningLists(Network network, IEnumerable<Node> ownInterfaces)
    {
        this.network = network;
        interfaces = new InterfaceReader(network);
        foreach (var entry in ownInterfaces)
            interfaces.Read(entry);
    }

    /// <param name="security">The section.</param>
    /// <param name="rules">What holds for every outage, such as the response and the prices.</param>
    public Security Read(Section security, Security rules)
    {
        var main = ReadList(security, rules);
        List<Category> categories = [];
        foreach (var entry in security.List("categories"))
            categories.Add(ReadCategory(entry, main.CriteriaAlone(), categories));

        var first = FirstOutageReader.Read(security, network, lastRead);

        // What one list excepts is left out only if no other list wants it.
        Security[] lists = [main, .. categories.Select(category => category.Criteria)];
        var wanted = lists.SelectMany(list => list.Outages.Except(list.Excepted)).ToHashSet();
        var ofCategories = lists[1..].SelectMany(list => list.Outages.Concat(list.Excepted));
        Outage[] outages = [.. main.Outages.Union(ofCategories)];
        var uncheckedByName = lists.SelectMany(list => list.Unchecked).GroupBy(outage => outage.Name);
        var warnings = lists.SelectMany(list => list.ListWarnings).Concat(first?.Warnings ?? []);
        return main with
        {
            Outages = outages,
            Excepted = [.. lists.SelectMany(list => list.Excepted).Except(wanted)],
            First = first is null ? null : [.. first.Outages.Except(first.Excepted)],
            Unchecked = [.. uncheckedByName.Select(copies => copies.MinBy(outage => outage.IsExcepted)!)],
            ListWarnings = [.. warnings.Union(Overlaps(categories))],
            NamesNoOutage = outages.Length == 0 && security.Members.Count > 0,
            Categories = categories.Count == 0 ? null : [.. categories],
            Interfaces = interfaces.All,
        };
    }

    private static IEnumerable<string> Overlaps(List<Category> categories) => categories
        .SelectMany(category => category.Criteria.Outages, (category, outage) => (category.Name, Outage: outage))
        .GroupBy(entry => entry.Outage, entry => entry.Name)
        .Where(names => names.Count() > 1)
        .Take(1)
        .Select(names => $"an outage that several categories list, such as {names.Key}, "
            + $"is held to the first of them alone: here '{names.First()}'");

    private Security ReadList(Section section, Security inherited)
    {
        var lists = new OutageListReader(section, network, inherited.RespondsAutomatically, lastRead);
        lastRead = lists;
        foreach (var (across, origin) in lists.Monitored.Interfaces)
            interfaces.Add(across, origin);

        // A .mon file speaks of single buses, and so comes after the figures for all of them.
        var criteria = CriteriaReader.WithCriteriaOf(section, inherited, network);
        var monitor = lists.Monitored.Over(criteria.Monitor, addsToIt: section["monitor"] is { IsNull: false });
        if (monitor is { Buses.Count: 0, Branches.Count: 0, Deviations.Count: 0 } && interfaces.All is null or [])
            throw section.Required("file").Error("the .mon file monitors nothing that the case has");
        return criteria with
        {
            Monitor = monitor is { Buses.Count: 0 } ? AtBranchEnds(monitor, criteria) : monitor,
            Outages = lists.Outages,
            Excepted = lists.Excepted,
            Unchecked = lists.Unchecked,
            ListWarnings = [.. lists.Warnings],
        };
    }

    /// <summary>Where a file monitors no voltage, the study's own figures hold at the ends of its branches.</summary>
    private Monitoring AtBranchEnds(Monitoring monitor, Security criteria)
    {
        var branches = monitor.Branches.Select(row => network.Branches[row]);
        var ends = branches.SelectMany(branch => new[] { branch.From, branch.To }).ToHashSet();
        var deviations = ends
            .Where(_ => criteria.Deviation is not null)
            .Select(bus => KeyValuePair.Create(bus, criteria.Deviation!));
        return monitor with
        {
            Buses = (criteria.Vmin ?? criteria.Vmax) is null ? [] : ends,
            Deviations = monitor.Deviations.UnionBy(deviations, ofBus => ofBus.Key).ToDictionary(),
        };
    }

    private Category ReadCategory(Node entry, Security inherited, List<Category> earlier)
    {
        var section = entry.Section(CategoryKeys);
        var name = section.Required("name");
        if (string.IsNullOrWhiteSpace(name.Text()))
            throw name.Error("a category's 'name' must not be blank");
        if (earlier.Exists(category => category.Name == name.Text()))
            throw name.Error($"a category is named '{name.Text()}' already");

        var listed = ReadList(section, inherited);
        var criteria = listed with
        {
            Outages = [.. listed.Outages.Except(listed.Excepted)],
            Excepted = [.. listed.Outages.Intersect(listed.Excepted)],
        };
        return criteria.Outages.Length + criteria.Unchecked.Length > 0
            ? new Category(name.Text(), criteria)
            : throw entry.Error($"the category '{name.Text()}' has no outage: give it a 'file', or another list");
    }
}
