using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

public class ScenarioTests
{
    [Theory]
    [InlineData("load,windSpeed,probability\n0.5,8,0.75\n2.5,30,0.25\n")]
    [InlineData("Winter cases;;\n\nProbability;note;Wind speed (m/s);LOAD\n0,75;\"a; b\";8;50%\n;;;\n0,25;;3e1;2,5")]
    [InlineData("\"Load\n(%)\",\"Wind speed [km/h]\",Probability (%),note\n50,28.8,75,\"two\nlines\"\n250,108,25%,")]
    [InlineData("Load (%),windSpeed (km/hr),Probability (%)\n0.5,28.8,75%\n250%,108,0.25")]
    [InlineData("Load (%),windSpeed (at hub),Probability (%)\n50,8,0.75\n250,30,0.25")]
    public async Task Each_scenario_of_a_table_gets_its_weather_and_its_verdict(string table)
    {
        using var scratch = new Scratch();
        scratch.Write("t.csv", table);
        var study = Study.Load(Tiny.Study(scratch, Tiny.Wind + "scenarios: {table: t.csv}"));
        var result = await study.SolveAsync();
        Assert.Equal(("infeasible", 0.25), (result.Status, result.InfeasibleProbability));
        Assert.Equal([50, 0], result.Scenarios.Select(scenario => Math.Round(scenario.Best.Generators[1].Pg, 9)));
        Assert.Equal(100, result.Best.Generators[1].Costs["fuel"], 1e-9);
        Assert.Equal(result.Best.Objectives["cost"], result.Expected["cost"], 1e-9);
        string file = scratch.Write("result.json", result.ToJson());
        Assert.Equal((true, false), (study.Check(file, 1).Feasible, study.Check(file, 2).Feasible));
    }

    [Theory]
    [InlineData("load,windSpeed,probability\n1,8,0.5\n1,9,0.4", "sum to 0.9, not to 1")]
    [InlineData("load,wind,probability\n1,8,1", "t.csv:1: the header must name the column 'windSpeed'")]
    [InlineData("load,windSpeed,probability\n0,5,8,1", "t.csv:2: this row has 4 cells")]
    [InlineData("load,windSpeed,probability\n\n1,,1", "t.csv:3: 'windSpeed' must be a number")]
    [InlineData("load,windSpeed,probability\n#DIV/0!,8,0\n1,8,1", "t.csv:2: 'load' must be a number")]
    [InlineData("load (%),windSpeed,probability\n5000%,8,1", "t.csv:2: 'load' must be")]
    [InlineData("load,windSpeed,irradiance (kWh/m²/day),probability\n1,8,5.5,1", "t.csv:1: 'irradiance (kWh/m²/day)' is an energy")]
    [InlineData("load (MW),windSpeed,probability\n2,8,1", "t.csv:1: 'load (MW)' must be a factor")]
    [InlineData("load,windSpeed,probability\n\"1,8,0.5\n1,8,0.5", "t.csv:2: a quote is left open")]
    public void A_faulty_table_is_refused(string table, string message)
    {
        using var scratch = new Scratch();
        scratch.Write("t.csv", table);
        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(Tiny.Study(scratch, Tiny.Wind + "scenarios: {table: t.csv}"))).Message);
    }

    [Fact]
    public void Weather_is_converted_from_the_units_of_its_headings()
    {
        using var scratch = new Scratch();
        var scenario = Assert.Single(ScenarioTable.Read(scratch.Write("t.csv", "load;Wind speed (knots);Irradiance (kW/m²);probability\n1;36;1,125;1"), []));
        Assert.Equal((18.52, 1125), (Math.Round(scenario.WindSpeed, 9), scenario.Irradiance));
    }

    [Fact]
    public void A_small_probability_among_signed_ones_is_in_per_cent_too()
    {
        using var scratch = new Scratch();
        Assert.Equal([0.995, 0.005], ScenarioTable.Read(scratch.Write("t.csv", "load,probability (%)\n1,99.5%\n1,0.5"), []).Select(row => row.Probability));
    }

    [Fact]
    public void Sampling_keeps_the_means_of_the_distributions()
    {
        using var scratch = new Scratch();
        var scenarios = StudyReader.Load(Tiny.Study(scratch, Tiny.Wind + "scenarios: {sample: {count: 3000, keep: 60, load: {mean: 0.7, sd: 0.1}}}")).Scenarios;
        Assert.Equal(60, scenarios.Length);
        Assert.Equal(1, scenarios.Sum(scenario => scenario.Probability), 1e-9);
        Assert.Equal(0.7, scenarios.Sum(scenario => scenario.Probability * scenario.Load), 0.01);
        Assert.Equal(9 * Math.Sqrt(Math.PI) / 2, scenarios.Sum(scenario => scenario.Probability * scenario.WindSpeed), 0.4);
    }

    [Fact]
    public void Reduction_hands_the_least_telling_scenario_to_its_neighbour() => Assert.Equal(
        [new Scenario(1, 0, 0, 0.875), new Scenario(2, 0, 0, 0.125)],
            BackwardReduction.Reduce([new(1, 0, 0, 0.625), new(1.1, 0, 0, 0.25), new(2, 0, 0, 0.125)], 2));

    [Theory]
    [InlineData(-5)]
    [InlineData(3)]
    [InlineData(37)]
    [InlineData(80)]
    public void A_plants_expected_gaps_match_an_average_over_its_weather(double schedule)
    {
        Plant[] plants = [new WindFarm(2, 9, 3, 16, 20, 1) { Rated = 75 }, new WindFarm(1.7, 10, 3, 12, 25, 3) { Rated = 75 },
            new SolarPlant(6, 0.6, 800, 120, true) { Rated = 50 }, new SolarPlant(5, 0.6, 800, 120, false) { Rated = 50 }];
        Assert.All(plants, plant =>
        {
            double[] outputs = [.. Enumerable.Range(0, 100_000).Select(k => plant.Output(plant.Quantile((k + 0.5) / 100_000)))];
            var (shortfall, surplus) = plant.Gaps(schedule, plant.MeanOutput());
            Assert.Equal(outputs.Average(output => Math.Max(0, schedule - output)), shortfall, 2e-3);
            Assert.Equal(outputs.Average(output => Math.Max(0, output - schedule)), surplus, 2e-3);
        });
    }
}
