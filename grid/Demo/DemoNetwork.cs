using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid.Demo;

/// <summary>
/// A synthetic transmission grid, the same each time: a meshed 138 kV lattice under a sparser 345 kV one, joined by
/// transformers, with cheap plants in some regions and dear ones in others.
/// <para>
/// Its own setting shares the load in proportion to capacity, and its limits are sized from that setting's worst state
/// over all single outages. So that setting is secure, while the cheapest dispatch, which ships power between regions,
/// is not.
/// </para>
/// <para>
/// The grid is a square of cells, each a 138 kV ring and a 345 kV substation. The figures below describe no real
/// network. They define this one, as does the order of the random draws, so none of them may change.
/// </para>
/// </summary>
internal sealed class DemoNetwork
{
    public const int FewestBuses = 6;
    public const int MostBuses = 100_000;

    /// <summary>Beyond this many outages, limits are sized from the intact state alone, with a wider margin.</summary>
    private const int MostOutagesSized = 8_000;

    private const double BaseMva = 100;
    private const double LowKv = 138;
    private const double HighKv = 345;
    private const int BusesPerCell = 10;

    /// <summary>In a grid of fewer cells than this, the rings of all neighbours are tied.</summary>
    private const int FewCells = 12;

    /// <summary>The share of the 138 kV buses that have a load.</summary>
    private const double LoadedShare = 0.85;

    /// <summary>A transformer's resistance, in p.u.</summary>
    private const double TransformerResistance = 0.001;
    private const double TransformerRatio = 0.9875;

    private static readonly LineType HighVoltageLine = new(LeastX: 0.018, MostX: 0.04, XOverR: 12, BOverX: 5);
    private static readonly LineType RingLine = new(LeastX: 0.03, MostX: 0.09, XOverR: 4, BOverX: 0.25);
    private static readonly LineType ChordLine = RingLine with { LeastX = 0.05, MostX = 0.11 };
    private static readonly LineType TieLine = RingLine with { LeastX = 0.06, MostX = 0.14 };

    private readonly List<Bus> buses = [];
    private readonly List<Generator> units = [];
    private readonly List<Branch> branches = [];
    private readonly int cells;
    private readonly int cellsAcross;

    /// <summary>The 138 kV buses come first, ring by ring, and the substations after them.</summary>
    private readonly int ringBuses;
    private readonly int[][] rings;
    private ulong seed = 2024;

    private DemoNetwork(int size)
    {
        cells = Math.Max(2, size / BusesPerCell);
        cellsAcross = (int)Math.Ceiling(Math.Sqrt(cells));
        ringBuses = size - cells;
        rings = [.. Enumerable.Range(0, cells).Select(RingOf)];
    }

    public static Network Create(int size)
    {
        var network = new DemoNetwork(size).Build();
        // Without sweeps there is one flow at a time, and further lanes would only take memory.
        bool sweeps = network.Branches.Count <= MostOutagesSized;
        return VectorWidth.Run(new DemoLimits(network, sweeps), bits: sweeps ? null : 128);
    }

    private int[] RingOf(int cell)
    {
        int first = (int)((long)cell * ringBuses / cells);
        int end = (int)((cell + 1L) * ringBuses / cells);
        return [.. Enumerable.Range(first, end - first)];
    }

    private int SubstationOf(int cell) => ringBuses + cell;

    private Network Build()
    {
        int size = ringBuses + cells;
        for (int bus = 0; bus < size; bus++)
            AddBus(bus);

        for (int cell = 0; cell < cells; cell++)
        {
            var (row, column) = Math.DivRem(cell, cellsAcross);
            AddRing(cell);
            AddPlants(cell, RegionalPrice(row, column));
            if (column > 0)
                Join(cell, cell - 1, here: 0.2, there: 0.7);
            if (row > 0)
                Join(cell, cell - cellsAcross, here: 0.45, there: 0.95);
        }

        int middleRow = cells / cellsAcross / 2;
        int middleCell = Math.Min(cells - 1, middleRow * cellsAcross + cellsAcross / 2);
        int reference = SubstationOf(middleCell);
        buses[reference] = buses[reference] with { Type = BusType.Reference };

        return new Network(BaseMva, buses, units, branches)
        {
            Conventions = CaseTables.Conventions,
            Origin = new Origin($"demo:{size}"),
        };
    }

    private void AddBus(int bus)
    {
        bool isOnRing = bus < ringBuses;
        bool hasLoad = isOnRing && Draw(0, 1) < LoadedShare;
        double load = hasLoad ? Math.Round(Draw(8, 42), 1) : 0;
        double reactiveShare = Draw(0.15, 0.4);
        buses.Add(new Bus(bus + 1, BusType.Load)
        {
            Pd = load,
            Qd = Math.Round(load * reactiveShare, 1),
            BaseKv = isOnRing ? LowKv : HighKv,
            Vmin = 0.94,
            Vmax = 1.06,
        });
    }

    /// <summary>A ring with a chord, fed from its substation. Half of the rings have a capacitor.</summary>
    private void AddRing(int cell)
    {
        int[] ring = rings[cell];
        for (int k = 0; k < ring.Length; k++)
            AddLine(ring[k], ring[(k + 1) % ring.Length], RingLine);
        if (ring.Length > 5)
            AddLine(ring[1], ring[ring.Length * 2 / 3], ChordLine);

        branches.Add(new Branch(SubstationOf(cell) + 1, ring[0] + 1)
        {
            R = TransformerResistance,
            X = Math.Round(Draw(0.025, 0.04), 4),
            Ratio = TransformerRatio,
        });

        int weakest = ring[ring.Length * 3 / 4];
        if (Draw(0, 1) < 0.5)
            buses[weakest] = buses[weakest] with { Bs = 5 * Math.Round(Draw(2, 5)) };
    }

    /// <summary>A large plant at the substation and a small, dearer one on the ring share the cell's load.</summary>
    private void AddPlants(int cell, double price)
    {
        int[] ring = rings[cell];
        // The extra MW give a capacity even to the plants of a cell with no load.
        double load = ring.Sum(bus => buses[bus].Pd) + 4;
        AddPlant(SubstationOf(cell), 0.72 * load, price * Draw(0.92, 1.08));
        AddPlant(ring[ring.Length / 2], 0.28 * load, price * Draw(1.1, 1.4));
    }

    private void AddPlant(int bus, double output, double price)
    {
        // 1.8 times the output, rounded up to 10 MW.
        double capacity = 10 * Math.Ceiling(output * 0.18);
        double noLoadCost = Math.Round(0.8 * capacity);
        double quadraticCost = Math.Round(4 / capacity, 5);

        buses[bus] = buses[bus] with { Type = BusType.Generator };
        units.Add(new Generator(bus + 1)
        {
            Pg = output,
            Vg = 1.03,
            Pmin = Math.Round(0.15 * capacity),
            Pmax = capacity,
            Qmin = -0.3 * capacity,
            Qmax = 0.5 * capacity,
            Cost = new CostCurve { Polynomial = [noLoadCost, Math.Round(price, 2), quadraticCost] },
        });
    }

    /// <summary>
    /// Joins two cells' substations and, along the rows and down the first column, their rings. The tie's ends lie
    /// <paramref name="here"/> and <paramref name="there"/> of the way round the two rings.
    /// </summary>
    private void Join(int cell, int other, double here, double there)
    {
        AddLine(SubstationOf(cell), SubstationOf(other), HighVoltageLine);

        bool isAlongRow = other == cell - 1;
        bool isInFirstColumn = cell % cellsAcross == 0;
        if (isAlongRow || isInFirstColumn || cells < FewCells)
            AddLine(BusRound(rings[cell], here), BusRound(rings[other], there), TieLine);

        static int BusRound(int[] ring, double fraction) => ring[(int)(fraction * ring.Length)];
    }

    private void AddLine(int from, int to, LineType type)
    {
        double reactance = Draw(type.LeastX, type.MostX);
        branches.Add(new Branch(from + 1, to + 1)
        {
            R = Math.Round(reactance / type.XOverR, 5),
            X = Math.Round(reactance, 5),
            B = Math.Round(reactance * type.BOverX, 5),
        });
    }

    /// <summary>The cost of a MWh, which rises and falls every five columns and every seven rows.</summary>
    private static double RegionalPrice(int row, int column) => 22 + 9 * Wave(column / 5.0) + 7 * Wave(row / 7.0);

    /// <summary>A triangle wave between -1 and 1, of period 1.</summary>
    private static double Wave(double x) => 1 - 4 * Math.Abs(x - Math.Floor(x) - 0.5);

    /// <summary>
    /// A uniform number from a linear congruential generator of its own, since the grid must never change with the
    /// runtime's.
    /// </summary>
    private double Draw(double least, double most)
    {
        seed = unchecked(seed * 6364136223846793005 + 1442695040888963407);
        ulong top53Bits = seed >> 11;
        return least + (most - least) * top53Bits / (1UL << 53);
    }

    /// <summary>The range of a line's reactance in p.u., and the ratios that give its other parameters.</summary>
    private sealed record LineType(double LeastX, double MostX, double XOverR, double BOverX);
}
