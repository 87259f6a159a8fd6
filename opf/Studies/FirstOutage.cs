namespace OpfCluster.Opf.Studies;

/// <summary>An outage that has happened, and lasts. Every element keeps its row.</summary>
/// <param name="outage">With the buses that it cuts off.</param>
internal sealed class FirstOutage(Outage outage)
{
    /// <summary>The study of the network that it leaves, with no first outages of its own.</summary>
    public StudySpec ApplyTo(StudySpec study)
    {
        var network = Leaves(study.Network.WithConverters());
        var topology = new Topology(network);

        // A branch that is lost cannot be switched in again.
        var rules = study.Security.Corrective;
        if (rules?.Switching is { } switching)
            rules = rules with { Switching = [.. switching.Except(outage.Branches)] };

        return study with
        {
            Network = network,
            Shunts = Array.FindAll(study.Shunts, shunt => shunt.IsInjection || !outage.OverridesShunt(shunt.Bus)),
            Security = study.Security with
            {
                Outages = [.. study.Security.Outages.Select(AsSecond).OfType<Outage>()],
                First = null,
                Corrective = rules,
            },
        };

        // It cannot happen twice, and nothing closes a branch that it has faulted or left dead at one end.
        Outage? AsSecond(Outage second)
        {
            bool isAgain = second.Name is not null && second.Name == outage.Name;
            return second.Without(change => change switch
            {
                Adjustment => isAgain,
                BranchClosing(int row) => outage.Branches.Contains(row) || !topology.MayCarry(row),
                _ => false,
            });
        }
    }

    /// <summary>An island that only a DC line has fed is lost with that line.</summary>
    private Network Leaves(Network before)
    {
        var remaining = new Remaining(before);
        foreach (var change in outage.Changes)
            change.Apply(remaining, homotopy: 0);
        var after = remaining.Network;
        Isolate(outage.CutOff.ToArray());

        var topology = new Topology(after);
        var islands = Enumerable.Range(0, after.Buses.Count).Where(bus => topology.Live[bus])
            .GroupBy(bus => topology.IslandOf[bus]);
        Isolate(islands.Where(island => !island.Any(bus => topology.HasUnit[bus])).SelectMany(island => island));
        return after;

        void Isolate(IEnumerable<int> rows)
        {
            foreach (int row in rows)
                remaining.Buses[row] = remaining.Buses[row] with { Type = BusType.Isolated };
        }
    }

    /// <summary>The tables of a network, as the whole of each change leaves them.</summary>
    private sealed class Remaining(Network before) : IEquipment
    {
        public Bus[] Buses { get; } = [.. before.Buses];
        public Generator[] Units { get; } = [.. before.Generators];
        public Branch[] Branches { get; } = [.. before.Branches];

        public Network Network => before with { Buses = Buses, Generators = Units, Branches = Branches };

        public void SetBranch(int row, double share) => Branches[row] = Branches[row] with { InService = share > 0 };

        public void SetUnit(int row, double share) => Units[row] = Units[row] with { InService = share > 0 };

        public void Adjust(Adjustment adjustment, double share)
        {
            var (kind, row) = adjustment.Target;
            double value = adjustment.Target.In(before) + adjustment.By.In(before);
            if (kind == PowerKind.Output)
                Units[row] = adjustment.Holds ? HeldAt(Units[row], value) : Units[row] with { Pg = value };
            else
                Buses[row] = Adjusted(Buses[row], kind, value, adjustment.Holds);
        }

        /// <summary>It stops, and does not become a load.</summary>
        private static Generator HeldAt(Generator unit, double output)
        {
            output = Math.Max(output, Math.Min(0, unit.Pmin));
            return unit with { Pg = output, Pmin = output, Pmax = output, Dispatch = null };
        }

        private static Bus Adjusted(Bus bus, PowerKind kind, double value, bool losesRegulator) => kind switch
        {
            PowerKind.ActiveLoad => bus with { Pd = value },
            PowerKind.ReactiveLoad => bus with { Qd = value, Statcom = losesRegulator ? null : bus.Statcom },
            PowerKind.Conductance => bus with { Gs = value },
            _ => bus with { Bs = value, Bank = losesRegulator ? null : bus.Bank },
        };
    }
}
