using OpfCluster.Grid.Flow;
using OpfCluster.Grid.Flow.Regulators;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>Remote regulation, compensators and stepped devices, on seeded random networks.</summary>
public sealed class RegulatorTests : IDisposable
{
    private const int Networks = 120;
    private const string Automatic = "response: automatic";
    private const string Stepping = "response: automatic, regulate: [shunts, taps]";
    private const string FromCase = "objectives: loss\ncontrols: {taps: from-case, shunts: from-case}";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Automatic, 0.95)]
    [InlineData(Stepping, 0.5)]
    [InlineData("response: slack", 0.95)]
    public void A_sweep_agrees_with_a_full_Newton_solve_of_each_outage(string response, double leastShareAtFirstTry)
    {
        int all = 0, compared = 0, atFirstTry = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            var study = RandomStudy(seed, response);
            var workspace = new Workspace<Lanes256>(study.Problem);
            Assert.True(study.Given(null, null).Certifier.SolveIntact(workspace), $"seed {seed}");
            ScaledOutage[] outages = [.. study.Problem.Outages];
            var swept = new StateRecorder(workspace.Lanes);
            workspace.Solver.Sweep(outages, swept);
            all += outages.Length;
            atFirstTry += swept.AtFirstTry;

            foreach (var (place, outage) in outages.Index())
            {
                bool converged = workspace.Solver.SolveOutages([outage], Lane.First(1)) != 0;
                Assert.True(converged == swept.States.ContainsKey(place), $"seed {seed}, {outage.Outage}");
                if (!converged)
                    continue;
                Assert.Equal(StateRecorder.StateIn(workspace.Lanes, 0), swept.States[place], Near(1e-6));
                compared++;
            }
        }
        Assert.InRange(compared, 0.995 * all, all);
        Assert.InRange(atFirstTry, leastShareAtFirstTry * all, all);
    }

    [Fact]
    public void Every_source_holds_its_bus_or_is_at_its_limit_and_plants_share_by_their_weights()
    {
        Dictionary<string, int> seen = [];
        foreach (var (study, intact, outage, state) in States(Automatic))
        {
            var model = study.Problem.Model;
            var voltages = state.Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm);
            var live = model.Schemes.SourceNodes.Where(node => voltages.ContainsKey(model.BusAt(node).Number));
            int[] stranded = model.Schemes.StrandedBy(outage);
            Count("stranded", stranded.Length);
            var byHeldNode = live.GroupBy(node => stranded.Contains(node) ? node : model.Schemes.NodeHeldBy(node));
            foreach (var holders in byHeldNode)
            {
                var held = model.BusAt(holders.Key);
                double setPoint = model.Schemes.HeldAtIntactVoltage.Contains(holders.Key)
                    ? intact.Buses[held.Number - 1].Vm
                    : model.Schemes.CaseSetPoint(holders.Key);
                double sag = setPoint - voltages[held.Number];
                Source[] sources = [.. holders.SelectMany(node => SourcesAt(model.BusAt(node), study.Network, state))];
                foreach (var source in sources)
                {
                    Assert.InRange(source.Output, source.Least - 1e-4, source.Most + 1e-4);
                    if (Math.Abs(sag) > 1e-7)
                        Assert.Equal(sag > 0 ? source.Most : source.Least, source.Output, 1e-4);
                    Count($"{source.Kind} {(Math.Abs(sag) > 1e-7 ? "at its limit" : "holding")}");
                }

                Source[] sharing = Array.FindAll(sources, source => source.Kind == "plant" && source.IsWithinLimits);
                if (holders.Count() == 1 || sharing.Length == 0 || held.Type == BusType.Reference)
                    continue;
                double level = sharing[0].Output / sharing[0].Weight;
                foreach (var plant in sources.Where(source => source.Kind == "plant"))
                    Assert.Equal(Math.Clamp(level * plant.Weight, plant.Least, plant.Most), plant.Output, 1e-4);
                Count("shared");
            }
        }
        Assert.Equal(8, seen.Count);
        Assert.All(seen, kind => Assert.True(kind.Value > 10, $"{kind}"));

        void Count(string kind, int more = 1) => seen[kind] = seen.GetValueOrDefault(kind) + more;
    }

    [Fact]
    public void Stepped_devices_end_on_a_setting_with_their_bus_in_its_band_or_at_their_end()
    {
        int moved = 0, atEnd = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            var study = RandomStudy(seed, Stepping);
            var workspace = new Workspace<Lanes128>(study.Problem);
            var lanes = workspace.Lanes;
            study.Given(null, null).Certifier.SolveIntact(workspace);
            Assert.DoesNotContain(lanes.TapHasMoved.ToArray(0), hasMoved => hasMoved > 0);
            foreach (var outage in study.Problem.Outages.Where(outage => outage.CutOff.IsEmpty))
            {
                if (workspace.Solver.SolveOutages([outage], Lane.First(1)) == 0)
                    continue;
                foreach (var (isTap, target, node, rule) in lanes.Model.SteppedDevices)
                {
                    double setting = isTap ? 1 / lanes.InverseRatio[target, 0] : 100 * lanes.BankSetting[target, 0];
                    int place = Array.FindIndex(rule.Settings, allowed => Math.Abs(allowed - setting) < 1e-9);
                    Assert.True(place >= 0);
                    bool hasMoved = (isTap ? lanes.TapHasMoved : lanes.BankHasMoved)[target, 0] > 0;
                    moved += hasMoved ? 1 : 0;

                    // A bus may still be out of its band where its device would have to step back.
                    double voltage = lanes.VoltageAt(node, 0).Magnitude;
                    double outside = voltage - Math.Clamp(voltage, rule.Band.Min, rule.Band.Max);
                    bool wouldRise = outside < 0 == rule.Raises;
                    bool wouldStepBack = hasMoved && wouldRise == setting < (isTap ? 1 : 0);
                    if (Math.Abs(outside) < 1e-5 || wouldStepBack || lanes.Regulates(node, 0))
                        continue;
                    Assert.Equal(wouldRise ? rule.Settings.Length - 1 : 0, place);
                    atEnd++;
                }
            }
        }
        Assert.True(moved > 5 * Networks && atEnd > 20, $"{moved} moved, {atEnd} at their end");
    }

    [Theory]
    [InlineData(Automatic)]
    [InlineData(Stepping)]
    [InlineData("response: slack")]
    public void Derivatives_match_finite_differences(string response)
    {
        const double Step = 1e-6;
        int compared = 0, atCorners = 0;
        for (int seed = 1; seed <= Networks / 4; seed++)
        {
            var problem = RandomStudy(seed, response, FromCase).Problem;
            var evaluator = LocalEvaluator.For(problem);
            var workspace = new Workspace<Lanes128>(problem);
            var random = new Rng(seed);
            var controls = problem.Controls.All;
            double[] centre = Array.ConvertAll(controls, control => control.Initial * random.Uniform(0.997, 1.003));
            int voltages = Array.FindIndex(problem.IntactLimits.Families, family => family.Name == "voltage");
            Weighted[] terms = [.. problem.Model.LiveNodes.Select(node =>
                new Weighted(Quantity.Limit(voltages, node, upper: true), random.Uniform(-1, 1)))];

            var whole = problem.Outages.Index().Where(outage => outage.Item.CutOff.IsEmpty && outage.Index % 3 == 0);
            foreach (var state in whole.Select(outage => new StateId(outage.Index)).Append(StateId.Intact))
            {
                var slopes = evaluator.Use(new LagrangianGradient(Point(centre), terms.ToLookup(_ => state)));
                foreach (var (j, control) in controls.Index().Where(_ => slopes is not null))
                {
                    double above = (Sum(state, j, Step) - Sum(state, j, 0)) / Step;
                    double below = (Sum(state, j, 0) - Sum(state, j, -Step)) / Step;
                    double tolerance = 2e-3 * (1 + Math.Abs(above));
                    if (!(Math.Abs(above - below) < tolerance))
                    {
                        atCorners++;
                        continue;
                    }
                    Assert.True(
                        Math.Abs(slopes.ByControl[j] - (above + below) / 2) < tolerance,
                        $"seed {seed}, {state}, {control.StoredName(problem.Model)}: {slopes.ByControl[j]}");
                    compared++;
                }
            }

            OperatingPoint Point(double[] setting) => new(setting, problem.Model.CaseVoltages());

            double Sum(StateId state, int j, double change)
            {
                double[] setting = [.. centre];
                setting[j] = controls[j].ValueOf(controls[j].VariableOf(centre[j]) + change);
                bool converged = workspace.Solve(Point(setting))
                    && (state.IsIntact || workspace.Solver.SolveOutages(workspace.Resolve([state]), 1) != 0);
                return converged
                    ? terms.Sum(term => term.Weight * workspace.States[0].VoltageMagnitude(term.Quantity.Index))
                    : double.NaN;
            }
        }
        Assert.True(compared > 1500 && atCorners < compared / 20, $"{compared} compared, {atCorners} at corners");
    }

    [Fact]
    public void A_shared_output_adds_up_and_leaves_no_source_past_a_limit_while_another_has_room()
    {
        var random = new Rng(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            SharedOutput[] sources = [.. Enumerable.Range(0, 1 + random.Below(5)).Select(_ => RandomSource())];
            double total = random.Uniform(sources.Sum(source => source.Least), sources.Sum(source => source.Most));

            SharedOutput.Split(sources, total);

            Assert.Equal(total, sources.Sum(source => source.Output), 1e-12);
            Assert.Equal(1, sources.Sum(source => source.Slope), 1e-12);
            double level = sources.Where(source => source.Slope > 0).Max(source => source.Output / source.Weight);
            Assert.All(sources, source =>
                Assert.Equal(Math.Clamp(level * source.Weight, source.Least, source.Most), source.Output, 1e-12));
        }

        SharedOutput RandomSource()
        {
            double least = random.Uniform(-1, 0.3);
            return new SharedOutput(random.Uniform(1, 100), least, least + random.Uniform(0.01, 2));
        }
    }

    private static Func<double, double, bool> Near(double tolerance) => (a, b) => Math.Abs(a - b) < tolerance;

    /// <summary>In MVAr. What a compensator gives is what the bus's balance leaves over.</summary>
    private static IEnumerable<Source> SourcesAt(Bus bus, Network network, StateAfterOutage state)
    {
        double voltage = state.Buses.Single(at => at.Bus == bus.Number).Vm, squared = voltage * voltage;
        var units = state.Generators.Where(unit => unit.Bus == bus.Number).ToArray();
        foreach (var output in units)
        {
            var unit = network.Generators[output.Row - 1];
            yield return new Source("plant", output.Qg, unit.Qmin, unit.Qmax, unit.ReactiveShare.Value);
        }

        double fedIn = state.Branches.Where(branch => branch.From == bus.Number).Sum(branch => branch.Qf)
            + state.Branches.Where(branch => branch.To == bus.Number).Sum(branch => branch.Qt);
        double given = fedIn + bus.Qd - units.Sum(unit => unit.Qg);
        if (bus.Bank?.Holds is not null)
            yield return new Source("svc", given, bus.Bank.Range.Min * squared, bus.Bank.Range.Max * squared);
        if (bus.Statcom is { } statcom)
        {
            // Its intact current is held to second order, and may so be a little past its range.
            double most = statcom.Most * voltage, idle = statcom.Susceptance * squared + statcom.ConstantPower;
            yield return new Source("statcom", given, Math.Min(-most, idle), Math.Max(most, idle));
        }
    }

    private IEnumerable<(Study, Solution, Outage, StateAfterOutage)> States(string response)
    {
        for (int seed = 1; seed <= Networks; seed++)
        {
            var study = RandomStudy(seed, response);
            var (evaluator, certifier) = study.Given(null, null);
            var intact = study.Check();
            foreach (var (place, outage) in study.Problem.Outages.Index())
            {
                if (evaluator.Use(new OutageView(certifier, place)) is { Converged: true } state)
                    yield return (study, intact, outage, state);
            }
        }
    }

    private Study RandomStudy(int seed, string response, string more = "")
    {
        scratch.Write("random.raw", RandomRaw.Case(seed));
        string security = $"security: {{branches: all, generators: all, {response}}}";
        return Study.Load(scratch.Write("study.yaml", $"case: random.raw\n{security}\n{more}"));
    }

    private sealed record Source(string Kind, double Output, double Least, double Most, double Weight = 1)
    {
        public bool IsWithinLimits => Output > Least + 1e-3 && Output < Most - 1e-3;
    }
}
