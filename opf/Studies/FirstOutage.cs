namespace OpfCluster.Opf.Studies;

/// <summary>An outage that has happened, and lasts. Every element keeps its row.</summary>
/// <param name="outage">With the buses that it cuts off.</param>
internal sealed class FirstOutage(Outage outage)
{
    /// <summary>The study of the network that it leaves, with no first outages of its own.</summary>
    public StudySpec ApplyTo(StudySpec study)
    {
        var network = study.Network.WithConverters();
        var remaining = new Remaining(network);
        foreach (var change in outage.Changes)
            change.Apply(remaining, homotopy: 0);
        foreach (int row in outage.CutOff.Span)
            remaining.Buses[row] = remaining.Buses[row] with { Type = BusType.Isolated };

        // A branch that is lost cannot be switched in again.
        var rules = study.Security.Corrective;
        if (rules?.Switching is { } switching)
            rules = rules with { Switching = [.. switching.Except(outage.Branches)] };

        return study with
        {
            Network = network with
            {
                Buses = remaining.Buses,
                Generators = remaining.Units,
                Branches = remaining.Branches,
            },
            Security = study.Security with { First = null, Corrective = rules },
        };
    }

    /// <summary>The tables of a network, as the whole of each change leaves them.</summary>
    private sealed class Remaining(Network before) : IEquipment
    {
        public Bus[] Buses { get; } = [.. before.Buses];
        public Generator[] Units { get; } = [.. before.Generators];
        public Branch[] Branches { get; } = [.. before.Branches];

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
