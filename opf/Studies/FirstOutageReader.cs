using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security.first</c>: the outages after which the operator adjusts, to be secure again.</summary>
internal static class FirstOutageReader
{
    /// <summary>Null for a study that has none.</summary>
    /// <param name="security">The section.</param>
    /// <param name="network">The study's.</param>
    /// <param name="earlier">The study's last list of outages, whose subsystems this one may use.</param>
    public static OutageListReader? Read(Section security, Network network, OutageListReader? earlier)
    {
        if (security["first"] is not { } first)
            return null;
        var section = first.Section([.. SecurityReader.OutageLists, "except"]);
        var lists = new OutageListReader(section, network, isAutomatic: true, earlier);
        if (lists.Unchecked.FirstOrDefault(outage => !outage.IsExcepted) is { } faulty)
        {
            throw new Origin(faulty.File, faulty.Line).Error(
                $"the first outage '{faulty.Name}' cannot be made: {faulty.Cause}");
        }

        var topology = new Topology(network.WithConverters());
        foreach (var item in section.List("branches").Where(item => !Selection.IsSweeping(item)))
            RequireInService(item, Selection.Branch(item, network).Select(Element.Branch), topology);
        foreach (var item in section.List("generators").Where(item => !Selection.IsSweeping(item)))
            RequireInService(item, Selection.Generators(item, network).Select(Element.Generator), topology);

        bool hasAny = lists.Outages.Except(lists.Excepted)
            .Any(outage => outage.Changes.Any(change => change.ActsIn(topology)));
        return hasAny ? lists : throw first.Error("'first' has no outage: give it 'branches: all', or another list");
    }

    private static void RequireInService(Node item, IEnumerable<Element> elements, Topology topology)
    {
        if (!elements.Any(topology.IsInService))
            throw item.Error($"{elements.First()} is out of service already, so it cannot be a first outage");
    }
}
