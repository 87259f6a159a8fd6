using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Makes the bare rows of <c>edit.add</c>, after the case's own: on their buses, and each with an ID that is free
/// there. Their other fields are those of any edit.
/// </summary>
internal static class Candidates
{
    public static readonly string[] Keys = ["generators", "branches"];

    public static Generator[] WithUnits(Network network, Section[] added)
    {
        List<Generator> units = [.. network.Generators];
        foreach (var entry in added)
        {
            entry.Required("pmax");
            var bus = BusAt(entry.Required("bus"), network);
            var beside = units.FindAll(unit => unit.Bus == bus.Number);

            // The units of a bus have one set-point, which a newcomer leaves as it is.
            var regulator = beside.FindLast(unit => unit.InService);
            units.Add(new Generator(bus.Number)
            {
                Vg = regulator?.Vg ?? bus.Vm,
                Remote = regulator?.Remote,
                Id = units.Exists(unit => unit.Id is not null) ? FreeId(beside.Select(unit => unit.Id)) : null,
                Origin = entry.Node.Origin,
            });
        }
        return [.. units];
    }

    public static Branch[] WithBranches(Network network, Section[] added)
    {
        List<Branch> branches = [.. network.Branches];
        foreach (var entry in added)
        {
            entry.Required("x");
            int from = BusAt(entry.Required("from"), network).Number;
            int to = BusAt(entry.Required("to"), network).Number;
            if (from == to)
                throw entry.Node.Error($"this branch begins and ends at bus {from}");
            var parallel = branches.Where(other => (other.From, other.To) == (from, to)
                || (other.From, other.To) == (to, from));
            bool hasIds = branches.Exists(branch => branch.Circuit is not null);
            branches.Add(new Branch(from, to)
            {
                Circuit = hasIds ? FreeId(parallel.Select(other => other.Circuit)) : null,
                Origin = entry.Node.Origin,
            });
        }
        return [.. branches];
    }

    private static Bus BusAt(Node number, Network network)
    {
        var bus = Selection.FinderOf(network).Bus((int)number.Whole(0, int.MaxValue), number.Origin);
        return bus.Type == BusType.Isolated ? throw number.Error($"bus {bus.Number} is isolated (type 4)") : bus;
    }

    private static string FreeId(IEnumerable<string?> taken) =>
        Enumerable.Range(1, int.MaxValue).Select(id => $"{id}").Except(taken.Select(id => id?.Trim())).First()!;
}
