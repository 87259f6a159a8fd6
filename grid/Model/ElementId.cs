namespace OpfCluster.Grid.Model;

/// <summary>
/// What a branch or a unit is, whatever row it stands in: its buses, and the circuit or machine ID that tells it from
/// others on the same buses. This is how planners name equipment.
/// </summary>
/// <param name="Bus">The number of a unit's bus, or of a branch's from bus.</param>
/// <param name="ToBus">The number of a branch's to bus. Null for a unit.</param>
/// <param name="Circuit">The circuit ID of a branch, or the machine ID of a unit.</param>
internal sealed record ElementId(int Bus, int? ToBus, string Circuit)
{
    public override string ToString() =>
        ToBus is null ? $"machine {Circuit} at bus {Bus}" : $"circuit {Circuit} from bus {Bus} to {ToBus}";
}

/// <summary>
/// The identity of each element of a network. MATPOWER's tables hold no circuit or machine IDs, so the elements that
/// share their buses are numbered from 1 in the order of the case, in service or not.
/// </summary>
internal sealed class ElementIds
{
    private readonly Dictionary<(int, int?), int> countAtBuses = [];
    private readonly ElementId[] ofBranch;
    private readonly ElementId[] ofGenerator;

    public ElementIds(Network network)
    {
        ofBranch = [.. network.Branches.Select(IdentifyBranch)];
        ofGenerator = [.. network.Generators.Select(IdentifyUnit)];
    }

    public ElementId Of(Element element) =>
        element.Kind == ElementKind.Branch ? ofBranch[element.Row] : ofGenerator[element.Row];

    /// <summary>Its circuit or machine number, or null for the first at its buses, which most elements are.</summary>
    public string? NumberAfterFirst(Element element) => Of(element).Circuit is not "1" and var number ? number : null;

    private ElementId IdentifyUnit(Generator unit) =>
        new(unit.Bus, null, unit.DcLine is int line ? $"DC{line + 1}" : unit.Id ?? NextCircuit(unit.Bus));

    private ElementId IdentifyBranch(Branch branch)
    {
        // Branches are parallel whichever way round the case writes them.
        int lowerBus = Math.Min(branch.From, branch.To);
        int higherBus = Math.Max(branch.From, branch.To);
        return new ElementId(branch.From, branch.To, branch.Circuit ?? NextCircuit(lowerBus, higherBus));
    }

    private string NextCircuit(int bus, int? otherBus = null)
    {
        int circuit = countAtBuses.GetValueOrDefault((bus, otherBus)) + 1;
        countAtBuses[(bus, otherBus)] = circuit;
        return $"{circuit}";
    }
}
