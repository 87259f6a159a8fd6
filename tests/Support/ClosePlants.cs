using OpfCluster.Search;

namespace OpfCluster.Tests.Support;

/// <summary>
/// Small networks in which plants with different set-points stand a short line apart, and their state by brute force.
/// </summary>
internal static class ClosePlants
{
    /// <summary>A state with a lower voltage, in p.u., is too near a collapse for any method to promise it.</summary>
    private const double SoundVoltage = 0.85;

    public static Network Create(int seed)
    {
        var random = new Rng(seed);
        int size = 6 + random.Below(6);
        double[] loads = [.. Enumerable.Range(0, size).Select(row => row == 0 ? 0 : random.Uniform(20, 90))];
        int[] plants = [1, .. Enumerable.Range(size - 2, 3).Skip(random.Below(2))];
        double share = loads.Sum() / plants.Length;
        var tree = Enumerable.Range(2, size - 1).Select(bus => plants.Contains(bus - 1) && bus > 2
            ? Line(bus - 1, bus, Math.Pow(10, random.Uniform(-4, -2)))
            : Line(1 + random.Below(bus - 1), bus, random.Uniform(0.02, 0.15)));
        var chords = Enumerable.Range(1, 3).Select(bus => Line(bus, bus + 1 + random.Below(size - bus), 0.15));
        return new Network(100, [.. loads.Select(NewBus)], [.. plants.Select(Plant)], [.. tree, .. chords]);

        Bus NewBus(double load, int row)
        {
            var type = row == 0 ? BusType.Reference : plants.Contains(row + 1) ? BusType.Generator : BusType.Load;
            return new Bus(row + 1, type) { Pd = load, Qd = load / 4 };
        }

        Generator Plant(int bus) => new(bus)
        {
            Pg = share,
            Pmax = 3 * share,
            Qmin = bus == 1 ? -9999 : -50 * random.Below(2),
            Qmax = bus == 1 ? 9999 : random.Uniform(20, 150),
            Vg = random.Uniform(1, 1.05),
        };

        static Branch Line(int from, int to, double x) => new(from, to) { R = x / 4, X = x, B = 0.3 * x };
    }

    /// <summary>
    /// The voltages, from plain power flows with each plant at its set-point, its maximum or its minimum in turn.
    /// Null if none of those is both consistent and sound.
    /// </summary>
    public static double[] VoltagesByTrial(Network network)
    {
        var plants = network.Generators.Skip(1).ToArray();
        for (int trial = 0; trial < Math.Pow(3, plants.Length); trial++)
        {
            int[] sides = [.. plants.Select((_, k) => trial / (int)Math.Pow(3, k) % 3 - 1)];
            var limited = plants.Where((_, k) => sides[k] != 0).Select(plant => plant.Bus);
            var held = plants.Zip(sides, (plant, side) => plant with { Qg = side > 0 ? plant.Qmax : plant.Qmin });
            var flow = PowerFlow.Solve(network with
            {
                Buses = [.. network.Buses.Select(b => limited.Contains(b.Number) ? b with { Type = BusType.Load } : b)],
                Generators = [network.Generators[0], .. held],
            });
            if (flow.Converged && flow.Buses.All(bus => bus.Vm > SoundVoltage) && plants.Index().All(IsConsistent))
                return [.. flow.Buses.Select(bus => bus.Vm)];

            bool IsConsistent((int Index, Generator Item) plant)
            {
                var (k, unit) = plant;
                double output = flow.Generators[k + 1].Qg, sag = unit.Vg - flow.Buses[unit.Bus - 1].Vm;
                return sides[k] == 0 ? output >= unit.Qmin && output <= unit.Qmax : sides[k] * sag >= 0;
            }
        }
        return null;
    }
}
