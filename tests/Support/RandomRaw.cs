using OpfCluster.Search;

namespace OpfCluster.Tests.Support;

/// <summary>
/// Small PSS/E cases with every kind of regulator: plants behind step-up transformers that hold a bus alone or
/// together, compensators that hold their own bus or another, stepped shunts, and tap changers to loads.
/// </summary>
internal sealed class RandomRaw
{
    private readonly Rng random;
    private readonly int gridBuses;
    private readonly List<string> buses = [], loads = [], units = [], lines = [], transformers = [];
    private readonly List<string> statcoms = [], shunts = [];
    private readonly List<(int From, int To)> links = [];

    private RandomRaw(int seed)
    {
        random = new Rng(seed);
        gridBuses = 6 + random.Below(12);
        for (int bus = 1; bus <= gridBuses; bus++)
        {
            AddBus(bus == 1 ? 3 : 1);
            AddLoad(bus);
            if (bus > 1)
                AddLine(bus, 1 + random.Below(bus - 1));
        }
        for (int chord = 0; chord < gridBuses / 2; chord++)
        {
            int from = random.Below(gridBuses);
            AddLine(1 + from, 1 + (from + 1 + random.Below(gridBuses - 1)) % gridBuses);
        }

        units.Add("1, '1', 50, 0, 300, -200, 1.02, 0, 600, 0, 1, 0, 0, 1, 1, 100, 600, 0");
        units.Add("1, '2', 50, 0, 300, -200, 1.02, 0, 600, 0, 1, 0, 0, 1, 1, 100, 600, 0");
        for (int station = 0; station < 1 + gridBuses / 5; station++)
            AddStation();
        foreach (int bus in Enumerable.Range(2, gridBuses - 1))
            AddDevice(bus);
    }

    public static string Case(int seed) => new RandomRaw(seed).ToString();

    public override string ToString()
    {
        List<string>[] sections =
            [buses, loads, [], units, lines, transformers, [], [], [], [], [], [], [], [], [], statcoms, shunts];
        var records = sections.SelectMany(section => section.Append("0"));
        return string.Join('\n', ["0, 100, 33, 0, 0, 60", "", "", .. records, "Q", ""]);
    }

    private int AddBus(int type)
    {
        buses.Add($"{buses.Count + 1}, '', 230, {type}, 1, 1, 1, 1.01, 0, 1.1, 0.9, 1.12, 0.88");
        return buses.Count;
    }

    private void AddLoad(int bus)
    {
        double load = random.Uniform(5, 35);
        loads.Add($"{bus}, '1', 1, 1, 1, {load}, {0.35 * load}");
    }

    private void AddLine(int from, int to)
    {
        double x = random.Uniform(0.03, 0.12);
        links.AddRange((from, to), (to, from));
        lines.Add($"{from}, {to}, '{lines.Count}', {x / 6}, {x}, 0.02, {random.Uniform(80, 160)}");
    }

    private void AddTransformer(int from, int to, string control = "0, 0") => transformers.Add(
        $"{from}, {to}, 0, '1'\n0.002, {random.Uniform(0.08, 0.2)}, 100\n1, 0, 0, 150, 0, 0, {control}\n1, 0");

    private int NeighbourOf(int bus)
    {
        var own = links.FindAll(link => link.From == bus);
        return own[random.Below(own.Count)].To;
    }

    /// <summary>One to three plants. They hold their own buses, their station, or a bus beyond it.</summary>
    private void AddStation()
    {
        int station = 2 + random.Below(gridBuses - 1);
        int held = random.Below(5) switch { 0 => 0, 1 => NeighbourOf(station), _ => station };
        for (int plant = random.Below(3); plant >= 0; plant--)
        {
            int bus = AddBus(type: 2);
            double most = random.Uniform(8, 40), share = random.Uniform(10, 100);
            AddTransformer(station, bus);
            units.Add($"{bus}, '1', 20, 0, {most}, {-most / 2}, {1.01 + 0.005 * (held % 3)}, {held}, "
                + $"60, 0, 1, 0, 0, 1, 1, {share}, {random.Uniform(25, 60)}, 5");
        }
    }

    private void AddDevice(int bus)
    {
        int held = random.Below(3) == 0 ? NeighbourOf(bus) : 0;
        double size = random.Uniform(4, 25);
        switch (random.Below(8))
        {
            case 0 or 1:
                shunts.Add($"{bus}, 2, 0, 1, 1.02, 1.02, {held}, {size}, '', {size / 3}, 1, {-size}, 1, {size}");
                break;
            case 2:
                statcoms.Add($"'S{bus}', {bus}, 0, 1, 0, 0, 1.01, {size}, , , , , , , 50, , , , , {held}");
                break;
            case 3:
                shunts.Add($"{bus}, 1, 0, 1, 1.03, 0.995, {held}, 100, '', 0, 4, {size / 3}");
                break;
            case 4:
                int low = AddBus(type: 1);
                AddLoad(low);
                AddTransformer(bus, low, $"1, {low}, 1.1, 0.9, 1.01, 0.98, 33");
                break;
        }
    }
}
