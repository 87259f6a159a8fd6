using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// Who holds which voltage in a model, by node. A regulator goes by the node that it holds. It is that node's own
/// units or, where there is more to it, a <see cref="VoltageScheme"/>.
/// </summary>
internal sealed class VoltageSchemes
{
    private readonly GridModel model;
    private readonly HeldBuses buses;
    private readonly VoltageScheme?[] schemeAt;
    private readonly ILookup<int, int> sourcesByBranch;
    private readonly ConditionalWeakTable<Outage, int[]> stranded = [];

    public VoltageSchemes(GridModel model)
    {
        this.model = model;
        buses = model.Regulators.Buses;
        sourcesByBranch = buses.Paths
            .SelectMany(path => path.Value.Select(branch => (Branch: branch, Source: path.Key)))
            .ToLookup(step => step.Branch, step => step.Source);

        var sourcesAt = model.Regulators.Sources(model).ToLookup(source => source.Node);
        SourceNodes = [.. sourcesAt.Select(atNode => atNode.Key).Order()];
        var shared = SourceNodes.GroupBy(NodeHeldBy)
            .Select(nodes => Scheme(nodes.Key, nodes))
            .Where(scheme => scheme.IsRemote || scheme.HasCompensator);
        RemoteSources = Array.FindAll(SourceNodes, node => NodeHeldBy(node) != node);
        var fallbacks = RemoteSources.Select(node => Scheme(node, [node]) with { IsFallback = true });
        All = [.. shared, .. fallbacks];

        schemeAt = new VoltageScheme?[model.Size];
        foreach (var scheme in All)
            schemeAt[scheme.Node] = scheme;
        RegulatedNodes = [.. SourceNodes.Union(All.Select(scheme => scheme.Node)).Order()];
        HeldAtIntactVoltage =
            [.. All.Where(scheme => scheme.IsFallback || scheme.HasCompensator).Select(scheme => scheme.Node)];

        VoltageScheme Scheme(int held, IEnumerable<int> nodes) => new(
            held, [.. nodes.SelectMany(node => sourcesAt[node]).OrderBy(source => source.Compensator is not null)]);
    }

    public VoltageScheme[] All { get; }

    /// <summary>The nodes that have a running unit, or a compensator.</summary>
    public int[] SourceNodes { get; }

    /// <summary>Those of them that hold another.</summary>
    public int[] RemoteSources { get; }

    /// <summary>The nodes that have a regulator, even if that has no range or is only a fallback.</summary>
    public int[] RegulatedNodes { get; }

    /// <summary>Those of them whose set-point after an outage is the voltage that they had before it.</summary>
    public int[] HeldAtIntactVoltage { get; }

    public bool IsHeldRemotely(int node) => schemeAt[node] is { IsRemote: true };

    /// <summary>The node that the sources at some node hold: their own, as a rule.</summary>
    public int NodeHeldBy(int source) =>
        buses.HeldBy.TryGetValue(model.Pattern.BusAt[source], out int row) ? model.Pattern.NodeOf[row] : source;

    /// <summary>The nodes whose reactive output makes up that of a node's regulator.</summary>
    public int[] SourcesOf(int node) => schemeAt[node]?.SourceNodes ?? [node];

    /// <summary>Those of them that have units.</summary>
    public int[] PlantsOf(int node) => Array.FindAll(SourcesOf(node), source => model.UnitsAt[source].Length > 0);

    /// <summary>The rows of those units, in rising order.</summary>
    public int[] UnitsOf(int node) => schemeAt[node] is null
        ? model.UnitsAt[node]
        : [.. SourcesOf(node).SelectMany(source => model.UnitsAt[source]).Order()];

    /// <summary>Whether units hold a node at a set-point in the intact state.</summary>
    public bool HasSetPoint(int node) => schemeAt[node] is { } scheme
        ? !scheme.IsFallback && Array.Exists(scheme.SourceNodes, model.Regulates)
        : model.Regulates(node);

    /// <summary>Whether units or compensators hold a node after an outage that leaves them as they are.</summary>
    public bool IsHeldAfterOutage(int node) =>
        schemeAt[node] is { } scheme ? !scheme.IsFallback : model.Regulates(node);

    /// <summary>
    /// The case's set-point for a node: that of the last plant which asks for it. A plant that holds its own bus in
    /// the place of another has that bus's set-point if the bus is not there to hold, and else its stored voltage.
    /// </summary>
    public double CaseSetPoint(int node)
    {
        if (model.UnitsAt[node].Length == 0 && schemeAt[node] is null)
            return 1;
        int number = model.BusAt(node).Number;
        Generator[] plants = [.. PlantsOf(node)
            .OrderBy(model.Regulates)
            .ThenBy(model.RegulatorAt)
            .Select(plant => model.Network.Generators[model.RegulatorAt(plant)!.Value])];
        var unit = plants.LastOrDefault(unit => (unit.Remote?.Bus ?? unit.Bus) == number) ?? plants.LastOrDefault();
        if (unit?.Remote is not { } remote)
            return unit?.Vg ?? 1;
        bool isMissing = model.Topology.InSameIsland(model.Pattern.BusAt[node], remote.Bus) is null;
        return remote.Bus == number || isMissing ? remote.SetPoint : unit.Vg;
    }

    /// <summary>
    /// The nodes of the sources that fall back to their own bus after an outage: those that it leaves with no path to
    /// the other or, without the automatic response, all.
    /// </summary>
    public int[] StrandedBy(Outage outage)
    {
        if (!model.RespondsAutomatically)
            return RemoteSources;
        foreach (int branch in outage.Branches)
        {
            if (sourcesByBranch.Contains(branch))
                return stranded.GetValue(outage, FindStranded);
        }
        return [];
    }

    private int[] FindStranded(Outage outage) => [.. outage.Branches
        .SelectMany(branch => sourcesByBranch[branch])
        .Distinct()
        .Where(source => !outage.CutOff.Span.Contains(source) && buses.PathFrom(source, outage.Branches) is null)
        .Select(source => model.Pattern.NodeOf[source])];
}
