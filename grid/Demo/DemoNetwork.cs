using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid.Demo;

/// <summary>
/// A synthetic transmission grid, the same each time: a meshed 138 kV lattice under a sparser 345 kV one, joined by
/// transformers, with cheap plants in some regions and dear ones in others.
/// <para>
/// Its own setting shares the load in proportion to capacity, and its limits are sized from that setting's worst state over all
/// single outages. So that setting is secure, while the cheapest dispatch, which ships power between regions, is not.
/// </para>
/// </summary>
internal sealed class DemoNetwork
{
    public const int FewestBuses = 6;
    public const int MostBuses = 100_000;

    /// <summary>Beyond this many outages, limits are sized from the intact state alone, with a wider margin.</summary>
    private const int MostOutagesSized = 8_000;

    private readonly List<Bus> buses = [];
    private readonly List<Generator> units = [];
    private readonly List<Branch> branches = [];
    private ulong seed = 2024;

    public static Network Create(int size)
    {
        var demo = new DemoNetwork();
        demo.Lay(size);
        var network = new Network(100, demo.buses, demo.units, demo.branches) { Origin = new Origin($"demo:{size}") };
        // Without sweeps there is one flow at a time, and further lanes would only take memory.
        bool sweeps = network.Branches.Count <= MostOutagesSized;
        return VectorWidth.Run(new DemoLimits(network, sweeps), sweeps ? null : 128);
    }

    private void Lay(int size)
    {
        // The grid is a square of cells of about ten buses, one of them a substation on the upper level.
        int cells = Math.Max(2, size / 10), low = size - cells, across = (int)Math.Ceiling(Math.Sqrt(cells));
        for (int i = 0; i < size; i++)
        {
            double load = i < low && Draw(0, 1) < 0.85 ? Math.Round(Draw(8, 42), 1) : 0;
            buses.Add(new Bus(i + 1,
                BusType.Load)
            { Pd = load, Qd = Math.Round(load * Draw(0.15, 0.4), 1), BaseKv = i < low ? 138 : 345, Vmin = 0.94, Vmax = 1.06 });
        }
        int[][] members = [.. Enumerable.Range(0, cells).Select(cell => Enumerable.Range(First(cell), First(cell + 1) - First(cell)).ToArray())];
        for (int cell = 0; cell < cells; cell++)
        {
            LayCell(members[cell], low + cell, price: 22 + 9 * Wave(cell % across / 5.0) + 7 * Wave(cell / across / 7.0));
            if (cell % across > 0)
                Join(cell, cell - 1, 0.2, 0.7);
            if (cell >= across)
                Join(cell, cell - across, 0.45, 0.95);
        }
        int reference = units[2 * (Math.Min(cells - 1, cells / across / 2 * across + across / 2))].Bus - 1;
        buses[reference] = buses[reference] with { Type = BusType.Reference };

        int First(int cell) => (int)((long)cell * low / cells);

        void Join(int cell, int other, double here, double there)
        {
            Line(low + cell, low + other, Draw(0.018, 0.04), 12, 5);
            if (other == cell - 1 || cell % across == 0 || cells < 12)
                Line(members[cell][(int)(here * members[cell].Length)], members[other][(int)(there * members[other].Length)], Draw(0.06, 0.14), 4, 0.25);
        }
    }

    /// <summary>A ring with a chord, fed from its substation, with a large plant above and a small, dearer one below.</summary>
    private void LayCell(int[] ring, int substation, double price)
    {
        for (int k = 0; k < ring.Length; k++)
            Line(ring[k], ring[(k + 1) % ring.Length], Draw(0.03, 0.09), 4, 0.25);
        if (ring.Length > 5)
            Line(ring[1], ring[ring.Length * 2 / 3], Draw(0.05, 0.11), 4, 0.25);
        branches.Add(new Branch(substation + 1, ring[0] + 1) { R = 0.001, X = Math.Round(Draw(0.025, 0.04), 4), Ratio = 0.9875 });
        int weakest = ring[ring.Length * 3 / 4];
        if (Draw(0, 1) < 0.5)
            buses[weakest] = buses[weakest] with { Bs = 5 * Math.Round(Draw(2, 5)) };

        double load = ring.Sum(bus => buses[bus].Pd) + 4;
        Plant(substation, 0.72 * load, price * Draw(0.92, 1.08));
        Plant(ring[ring.Length / 2], 0.28 * load, price * Draw(1.1, 1.4));
    }

    private void Plant(int bus, double output, double price)
    {
        double capacity = 10 * Math.Ceiling(output * 0.18);
        buses[bus] = buses[bus] with { Type = BusType.Generator };
        units.Add(new Generator(bus + 1)
        {
            Pg = output,
            Vg = 1.03,
            Pmin = Math.Round(0.15 * capacity),
            Pmax = capacity,
            Qmin = -0.3 * capacity,
            Qmax = 0.5 * capacity,
            Cost = new CostCurve { Polynomial = [Math.Round(0.8 * capacity), Math.Round(price, 2), Math.Round(4 / capacity, 5)] },
        });
    }

    private void Line(int from, int to, double reactance, double reactanceToResistance, double chargingToReactance) => branches.Add(new Branch(from + 1, to + 1)
    {
        R = Math.Round(reactance / reactanceToResistance, 5),
        X = Math.Round(reactance, 5),
        B = Math.Round(reactance * chargingToReactance, 5),
    });

    /// <summary>A triangle wave between -1 and 1, of period 1.</summary>
    private static double Wave(double x) => 1 - 4 * Math.Abs(x - Math.Floor(x) - 0.5);

    /// <summary>A linear congruential generator of its own, since the grid must never change with the runtime's.</summary>
    private double Draw(double least, double most)
    {
        seed = unchecked(seed * 6364136223846793005 + 1442695040888963407);
        return least + (most - least) * (seed >> 11) / (1UL << 53);
    }
}
