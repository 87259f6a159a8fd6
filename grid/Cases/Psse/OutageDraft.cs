namespace OpfCluster.Grid.Cases.Psse;

/// <summary>An outage while its statements are read. Of several that switch one element, the last stands.</summary>
internal sealed class OutageDraft(CaseEquipment equipment)
{
    private readonly Dictionary<Element, Change> switchings = [];

    public PowerLedger Powers { get; } = new(equipment);

    /// <summary>The first thing that it is asked to do and no power flow here can. Null if there is none.</summary>
    public string? NotModelled { get; set => field ??= value; }

    private Topology Topology => equipment.Topology;

    /// <summary>Opens a branch, or trips a unit. Gives the generation that this calls for.</summary>
    public PowerSum Lose(Element element)
    {
        switchings[element] = Change.LossOf(element);
        return PowerLedger.Switch(EntriesOf(element), isOn: false);
    }

    public void OpenSection(int row) => switchings[Element.Branch(row)] = new SectionOpening(row);

    /// <summary>Closes a branch, or puts back a unit that it has tripped. Gives the generation, likewise.</summary>
    public PowerSum Restore(Element element)
    {
        switchings.Remove(element);
        if (Topology.IsInService(element))
            return PowerLedger.Switch(EntriesOf(element), isOn: true);

        if (element.Kind == ElementKind.Generator)
            NotModelled = "it starts a unit that is off in the case";
        else
            Close(element.Row);
        return 0;
    }

    /// <summary>A bus that is dead in the intact state stays so.</summary>
    public void RequireLive(int row)
    {
        if (!Topology.Live[row])
            NotModelled = $"it energises bus {equipment.Network.Buses[row].Number}, which is dead in the case";
    }

    public IEnumerable<Change> Changes() => [.. switchings.Values, .. Powers.Adjustments()];

    private void Close(int row)
    {
        var (from, to) = (Topology.From[row], Topology.To[row]);
        RequireLive(from);
        RequireLive(to);
        if (Topology.IslandOf[from] != Topology.IslandOf[to])
            NotModelled = "it joins two islands of the case";
        if (from == to)
            NotModelled = "it closes a branch from a bus to itself";
        switchings[Element.Branch(row)] = new BranchClosing(row);
    }

    private IEnumerable<PowerEntry> EntriesOf(Element element) => element.Kind == ElementKind.Generator
        ? Powers.At(Topology.UnitBus[element.Row], DeviceKind.Generation).Where(unit => unit.Input.Row == element.Row)
        : [];
}
