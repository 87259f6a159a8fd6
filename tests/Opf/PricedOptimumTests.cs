using System.Globalization;

namespace OpfCluster.Tests.Opf;

/// <summary>Optima under the automatic response and prices, which lie on corners.</summary>
public sealed class PricedOptimumTests : IDisposable
{
    private const string Security =
        "security: {branches: all, generators: all, response: automatic, ratingScale: 0.7, unsecurable: price}";

    private const string Strained = "case: demo:30\n" + Security;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_price_lies_between_the_slopes_for_less_load_and_for_more()
    {
        const double Step = 1;
        var study = Study.Parse(Strained);
        var result = await study.SolveAsync();
        BusState[] byPrice = [.. result.Best.Buses.OrderBy(bus => bus.Price)];

        Assert.True(result.Best.Penalty > 0);
        Assert.InRange(result.Termination.Residual.Value, 0, 0.01);
        foreach (var bus in new[] { byPrice[0], byPrice[byPrice.Length / 2], byPrice[^1] })
        {
            double[] slopes = [await SlopeAsync(bus.Bus, -Step), await SlopeAsync(bus.Bus, Step)];
            double allowed = 0.02 * slopes.Max(Math.Abs);
            Assert.InRange(bus.Price.Value, slopes.Min() - allowed, slopes.Max() + allowed);
        }

        async Task<double> SlopeAsync(int bus, double change)
        {
            double load = study.Network.Buses.Single(any => any.Number == bus).Pd + change;
            string edit = $"\nedit: {{buses: [{{select: [{bus}], pd: {load}}}]}}";
            return (Total(await Study.Parse(Strained + edit).SolveAsync()) - Total(result)) / change;
        }
    }

    [Fact]
    public async Task With_no_limit_in_the_way_a_price_is_energy_and_losses()
    {
        var result = await Study.Parse(
            "case: demo:30\nedit: {buses: [{select: all, vmin: 0.5}], branches: [{select: all, rateA: 0}]}")
            .SolveAsync();

        Assert.Single(result.Best.Buses.DistinctBy(bus => bus.PriceParts.Energy));
        Assert.All(result.Best.Buses, bus => Assert.Equal(0, bus.PriceParts.Penalties));
        double losses = result.Best.Buses.Max(bus => Math.Abs(bus.PriceParts.Losses));
        Assert.InRange(result.Best.Buses.Max(bus => Math.Abs(bus.PriceParts.Congestion)), 0, 0.1 * losses);
    }

    [Fact]
    public async Task The_penalties_in_a_price_are_the_slope_of_the_penalty_with_the_setting_held()
    {
        const double Step = 0.01;
        const string BySlack = "case: demo:30\nsecurity: {branches: all, ratingScale: 0.3, unsecurable: price}";
        var study = Study.Parse(BySlack);
        var result = await study.SolveAsync();
        var bus = result.Best.Buses.MaxBy(any => Math.Abs(any.PriceParts.Penalties));
        string file = scratch.Write("result.json", result.ToJson());

        // A limit that is only just met pays on one side alone, which is congestion.
        var paying = result.Best.Relaxed.Select(limit => limit.Identity()).ToHashSet();
        double slope = (PenaltyWith(Step) - PenaltyWith(-Step)) / (2 * Step);

        Assert.True(Math.Abs(slope) > 1, $"{slope} against {bus.PriceParts}");
        Assert.Equal(slope, bus.PriceParts.Penalties, 0.02 * Math.Abs(slope));
        var (energy, losses, congestion, penalties) = bus.PriceParts;
        Assert.Equal(bus.Price.Value, energy + losses + congestion + penalties, 1e-9);

        double PenaltyWith(double change)
        {
            double load = study.Network.Buses.Single(any => any.Number == bus.Bus).Pd + change;
            var held = Study.Parse($"{BySlack}\nedit: {{buses: [{{select: [{bus.Bus}], pd: {load}}}]}}").Check(file);
            return held.Relaxed.Where(limit => paying.Contains(limit.Identity())).Sum(limit => limit.Penalty.Value);
        }
    }

    [Fact]
    [FullSuite]
    public async Task The_same_network_on_ten_times_the_base_has_the_same_optimum()
    {
        string text = File.ReadAllText(Shared.File("cases/pglib/pglib_opf_case57_ieee.m"));
        int branches = text.IndexOf("mpc.branch = [", StringComparison.Ordinal);
        string rebased = text[..branches].Replace("mpc.baseMVA = 100.0", "mpc.baseMVA = 1000")
            + string.Join('\n', text[branches..].Split('\n').Select(OnTenTimesTheBase));
        scratch.Write("own.m", text);
        scratch.Write("rebased.m", rebased);

        var own = await Study.Load(scratch.Write("own.yaml", $"case: own.m\n{Security}")).SolveAsync();
        var other = await Study.Load(scratch.Write("rebased.yaml", $"case: rebased.m\n{Security}")).SolveAsync();

        Assert.Contains("baseMVA = 1000", rebased);
        Assert.Equal(Total(own), Total(other), 1e-4 * Total(own));
        Assert.Equal(own.Contingencies.Enforced, other.Contingencies.Enforced);

        static string OnTenTimesTheBase(string line)
        {
            string[] cells = line.Split('\t', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            if (line.StartsWith('%') || cells.Length < 13)
                return line;
            foreach (var (column, factor) in new[] { (2, 10), (3, 10), (4, 0.1) })
                cells[column] = $"{factor * double.Parse(cells[column], CultureInfo.InvariantCulture)}";
            return string.Join('\t', cells);
        }
    }

    private static double Total(SolveResult result) => result.Best.Objectives["cost"] + result.Best.Penalty.Value;
}
