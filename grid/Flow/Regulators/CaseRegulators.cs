namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>A case's plants and compensators that regulate, and the buses that they are given. All by row.</summary>
internal sealed class CaseRegulators
{
    /// <summary>The weight of a plant whose case gives none: PSS/E's default.</summary>
    private const double WholeShare = 100;

    private readonly Network network;
    private readonly Topology topology;

    /// <summary>For each bus whose units regulate, the unit that speaks for them.</summary>
    private readonly Dictionary<int, Generator> plants = [];
    private readonly List<(int Row, SmoothRegulation Holds, Compensator Device)> compensators = [];

    /// <param name="network">The case.</param>
    /// <param name="topology">Its intact network.</param>
    /// <param name="roles">A slack holds its own bus, as a swing does in PSS/E.</param>
    /// <param name="hasCompensators">Whether those act after an outage.</param>
    public CaseRegulators(Network network, Topology topology, BusRoles roles, bool hasCompensators)
    {
        this.network = network;
        this.topology = topology;
        foreach (var (row, unit) in network.Generators.Index().OrderBy(unit => unit.Item.IsPlant))
        {
            if (topology.Running[row] && roles.Regulates[topology.UnitBus[row]])
                plants[topology.UnitBus[row]] = unit;
        }
        foreach (int bus in roles.Slacks.Select(slack => topology.UnitBus[slack]))
            plants[bus] = plants[bus] with { Remote = null };
        foreach (var (row, bus) in network.Buses.Index().Where(bus => hasCompensators && topology.Live[bus.Index]))
            AddCompensators(row, bus);

        Buses = new HeldBuses(
            topology,
            [.. plants.Select(plant => (plant.Key, plant.Value.Remote?.Bus ?? plant.Value.Bus))],
            [.. compensators.Select(compensator => (compensator.Row, compensator.Holds.Bus))]);
    }

    public HeldBuses Buses { get; }

    public int RemotePlants => Buses.Paths.Keys.Count(plants.ContainsKey);

    /// <summary>Where sources do not get the bus, or the set-point, that the case gives them.</summary>
    public IEnumerable<string> Warnings()
    {
        var asked = plants
            .Select(plant => (Row: plant.Key, Wanted: plant.Value.Remote?.Bus ?? plant.Value.Bus, Kind: "plants"))
            .Concat(compensators.Select(device => (device.Row, Wanted: device.Holds.Bus, Kind: "compensators")));
        var refused = asked
            .Where(source => network.Buses[Buses.HeldBy[source.Row]].Number != source.Wanted)
            .GroupBy(source => (source.Kind, IsMissing: topology.InSameIsland(source.Row, source.Wanted) is null));
        foreach (var alike in refused)
        {
            var (row, wanted, kind) = alike.First();
            string cause = alike.Key.IsMissing
                ? "whose regulated bus is missing, or in another island"
                : "that another regulator keeps from their regulated bus";
            yield return $"{kind} {cause} ({alike.Count():N0}): the one at bus {network.Buses[row].Number} "
                + $"holds bus {network.Buses[Buses.HeldBy[row]].Number}, and not bus {wanted}";
        }

        var disputed = plants
            .GroupBy(plant => Buses.HeldBy[plant.Key], plant => plant.Value.Remote?.SetPoint ?? plant.Value.Vg)
            .FirstOrDefault(setPoints => setPoints.Min() != setPoints.Max());
        if (disputed is not null)
        {
            yield return "where plants that hold one bus disagree on its voltage, as on bus "
                + $"{network.Buses[disputed.Key].Number}, the last one's set-point holds";
        }
    }

    /// <summary>The units of each node, whether they regulate or not, and the compensators.</summary>
    public IEnumerable<ReactiveSource> Sources(GridModel model)
    {
        foreach (int node in model.UnitNodes)
        {
            var plant = plants.GetValueOrDefault(model.Pattern.BusAt[node]);
            yield return new ReactiveSource(node, plant?.ReactiveShare ?? WholeShare);
        }
        foreach (var (row, holds, device) in compensators)
            yield return new ReactiveSource(model.Pattern.NodeOf[row], holds.Share, device);
    }

    private void AddCompensators(int row, Bus bus)
    {
        double baseMva = network.ModelBase();
        if (bus.Bank is { Holds: { } holds, Range: var range })
            compensators.Add((row, holds, new Compensator(range.Min / baseMva, range.Max / baseMva, null)));
        if (bus.Statcom is { Most: > 0 } statcom)
        {
            double most = statcom.Most / baseMva;
            var intact = (statcom.Susceptance / baseMva, statcom.ConstantPower / baseMva);
            compensators.Add((row, statcom.Holds, new Compensator(-most, most, intact)));
        }
    }
}
