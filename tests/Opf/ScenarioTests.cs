using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

public sealed class ScenarioTests : IDisposable
{
    private const string WindAndSun = """
        edit:
          generators:
            - {select: [1], solar: {mu: 6, sigma: 0.6, rated: 50, standardIrradiance: 800, kneeIrradiance: 120}}
            - {select: [2], wind: {shape: 2, scale: 9, rated: 100, cutIn: 3, ratedSpeed: 13, cutOut: 25}}

        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("load,windSpeed,probability\n0.5,8,0.75\n2.5,30,0.25\n")]
    [InlineData("Winter cases;;\n\nProbability;note;Wind speed (m/s);LOAD\n0,75;\"a; b\";8;50%\n;;;\n0,25;;3e1;2,5")]
    [InlineData("\"Load\n(%)\",\"Wind speed [km/h]\",Probability (%),note\n50,28.8,75,\"two\nlines\"\n250,108,25%,")]
    [InlineData("Load (%),windSpeed (km/hr),Probability (%)\n0.5,28.8,75%\n250%,108,0.25")]
    [InlineData("Load (%),windSpeed (at hub),Probability (%)\n50,8,0.75\n250,30,0.25")]
    public async Task Each_scenario_of_a_table_gets_its_weather_and_its_verdict(string table)
    {
        var study = LoadWindStudy(table);

        var result = await study.SolveAsync();

        Assert.Equal("infeasible", result.Status);
        Assert.Equal(0.25, result.InfeasibleProbability);
        Assert.Equal([50, 0], result.Scenarios.Select(scenario => Math.Round(scenario.Best.Generators[1].Pg, 9)));
        Assert.Equal(100, result.Best.Generators[1].Costs["fuel"], 1e-9);
        Assert.Equal(result.Best.Objectives["cost"], result.Expected["cost"], 1e-9);

        string file = scratch.Write("result.json", result.ToJson());
        Assert.True(study.Check(file, 1).Feasible);
        Assert.False(study.Check(file, 2).Feasible);
    }

    [Theory]
    [InlineData("load,windSpeed,probability\n1,8,0.5\n1,9,0.4", "sum to 0.9, not to 1")]
    [InlineData("load,wind,probability\n1,8,1", "t.csv:1: the header must name the column 'windSpeed'")]
    [InlineData("load,windSpeed,probability\n0,5,8,1", "t.csv:2: this row has 4 cells")]
    [InlineData("load,windSpeed,probability\n\n1,,1", "t.csv:3: 'windSpeed' must be a number")]
    [InlineData("load,windSpeed,probability\n#DIV/0!,8,0\n1,8,1", "t.csv:2: 'load' must be a number")]
    [InlineData("load (%),windSpeed,probability\n5000%,8,1", "t.csv:2: 'load' must be")]
    [InlineData(
        "load,windSpeed,irradiance (kWh/m²/day),probability\n1,8,5.5,1",
        "t.csv:1: 'irradiance (kWh/m²/day)' is an energy")]
    [InlineData("load (MW),windSpeed,probability\n2,8,1", "t.csv:1: 'load (MW)' must be a factor")]
    [InlineData("load,windSpeed,probability\n\"1,8,0.5\n1,8,0.5", "t.csv:2: a quote is left open")]
    [InlineData("load,windSpeed,probability,note\n1,8,0.5,\"a\nb\"\n# c\n1,x,0.5", "t.csv:5: 'windSpeed' must be")]
    public void A_faulty_table_is_refused(string table, string message)
    {
        var error = Assert.Throws<InputException>(() => LoadWindStudy(table));

        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void Weather_is_converted_from_the_units_of_its_headings()
    {
        string table = scratch.Write("t.csv", "load;Wind speed (knots);Irradiance (kW/m²);probability\n1;36;1,125;1");

        var scenario = Assert.Single(ScenarioTable.Read(table, []));

        Assert.Equal(18.52, Math.Round(scenario.WindSpeed, 9));
        Assert.Equal(1125, scenario.Irradiance);
    }

    [Fact]
    public void A_small_probability_among_signed_ones_is_in_per_cent_too()
    {
        string table = scratch.Write("t.csv", "load,probability (%)\n1,99.5%\n1,0.5");

        var scenarios = ScenarioTable.Read(table, []);

        Assert.Equal([0.995, 0.005], scenarios.Select(scenario => scenario.Probability));
    }

    [Fact]
    public void Sampling_keeps_the_means_of_the_distributions()
    {
        const string Sample = "scenarios: {sample: {count: 3000, keep: 60, load: {mean: 0.7, sd: 0.1}}}";
        // A Weibull distribution's mean is scale · Γ(1 + 1/shape), and the farm has a scale of 9 and a shape of 2.
        double meanWindSpeed = 9 * Math.Sqrt(Math.PI) / 2;

        var scenarios = StudyReader.Load(Tiny.Study(scratch, Tiny.Wind + Sample)).Scenarios;

        Assert.Equal(60, scenarios.Length);
        Assert.Equal(1, scenarios.Sum(scenario => scenario.Probability), 1e-9);
        Assert.Equal(0.7, scenarios.Sum(scenario => scenario.Probability * scenario.Load), 0.01);
        Assert.Equal(meanWindSpeed, scenarios.Sum(scenario => scenario.Probability * scenario.WindSpeed), 0.4);
    }

    [Theory]
    [InlineData("darkCount: 100", 100)]
    [InlineData("darkCount: 200", 200)]
    [InlineData("darkShare: 0.5", 103)]
    public void A_count_of_dark_draws_is_exact_and_a_share_is_the_chance_of_each(string darkness, int dark)
    {
        string sample = $"scenarios: {{sample: {{count: 200, keep: 200, load: {{sd: 0.1}}, {darkness}}}}}";

        var scenarios = StudyReader.Load(Tiny.Study(scratch, WindAndSun + sample)).Scenarios;

        Assert.Equal(dark, scenarios.Count(scenario => scenario.Irradiance == 0));
    }

    [Theory]
    [InlineData("darkCount: 11", "'darkCount' must be from 0 to 10")]
    [InlineData("darkCount: 5, darkShare: 0.5", "and not both")]
    public void A_bad_count_of_dark_draws_is_refused(string darkness, string message)
    {
        string study = Tiny.Study(scratch, $"scenarios: {{sample: {{count: 10, keep: 2, {darkness}}}}}");

        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }

    [Fact]
    public async Task A_results_own_table_gives_its_scenarios_again()
    {
        string study = Tiny.Study(scratch, WindAndSun + "scenarios: {sample: {count: 30, keep: 3, load: {sd: 0.1}}}");
        var sampled = StudyReader.Load(study).Scenarios;
        var result = await Study.Load(study).SolveAsync();
        scratch.Write("t.csv", ResultTables.Scenarios(result.Scenarios).ToCsv());

        var read = StudyReader.Load(Tiny.Study(scratch, WindAndSun + "scenarios: {table: t.csv}")).Scenarios;

        Assert.Equal(sampled, read);
    }

    [Fact]
    public void Reduction_hands_the_least_telling_scenario_to_its_neighbour()
    {
        var reduced = BackwardReduction.Reduce([AtLoad(1, 0.625), AtLoad(1.1, 0.25), AtLoad(2, 0.125)], 2);

        Assert.Equal([AtLoad(1, 0.875), AtLoad(2, 0.125)], reduced);

        static Scenario AtLoad(double load, double probability) => new(load, WindSpeed: 0, Irradiance: 0, probability);
    }

    [Theory]
    [InlineData(-5)]
    [InlineData(3)]
    [InlineData(37)]
    [InlineData(80)]
    public void A_plants_expected_gaps_match_an_average_over_its_weather(double schedule)
    {
        Plant[] plants =
        [
            new WindFarm(Shape: 2, Scale: 9, CutIn: 3, RatedSpeed: 16, CutOut: 20, Exponent: 1) { Rated = 75 },
            new WindFarm(Shape: 1.7, Scale: 10, CutIn: 3, RatedSpeed: 12, CutOut: 25, Exponent: 3) { Rated = 75 },
            new SolarPlant(Mu: 6, Sigma: 0.6, StandardIrradiance: 800, KneeIrradiance: 120, IsCapped: true)
            {
                Rated = 50,
            },
            new SolarPlant(Mu: 5, Sigma: 0.6, StandardIrradiance: 800, KneeIrradiance: 120, IsCapped: false)
            {
                Rated = 50,
            },
        ];
        const int Samples = 100_000;
        var probabilities = Enumerable.Range(0, Samples).Select(k => (k + 0.5) / Samples);

        Assert.All(plants, plant =>
        {
            double[] outputs = [.. probabilities.Select(probability => plant.Output(plant.Quantile(probability)))];

            var (shortfall, surplus) = plant.Gaps(schedule, plant.MeanOutput());

            Assert.Equal(outputs.Average(output => Math.Max(0, schedule - output)), shortfall, 2e-3);
            Assert.Equal(outputs.Average(output => Math.Max(0, output - schedule)), surplus, 2e-3);
        });
    }

    private Study LoadWindStudy(string table)
    {
        scratch.Write("t.csv", table);
        return Study.Load(Tiny.Study(scratch, Tiny.Wind + "scenarios: {table: t.csv}"));
    }
}
