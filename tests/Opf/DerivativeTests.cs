using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>Gradients against central differences of power flows.</summary>
public class DerivativeTests
{
    private const double Step = 1e-4;

    private static readonly StudySpec Spec = Study.Parse("""
        case: demo:30
        objectives: [cost, loss, l-index]
        carbonTax: 5
        interfaces: [{name: a, branches: [2, -5, 7, 12], min: -10, max: 10}, {name: b, branches: {buses: [4]}, max: 0}]
        security: {deviation: {drop: 0, rise: 0}}
        edit:
          buses: [{select: [3, 9], gs: 4}]
          branches: [{select: [2], shift: 1.5, angmin: 1, angmax: 2}]
          generators:
            - {select: all, emission: {beta: 1, gamma: 2, omega: 0.1, mu: 1}}
            - select: [2]
              wind: {shape: 2, scale: 9, rated: 200, cutIn: 3, ratedSpeed: 16, cutOut: 25, curve: cubic,
                directCost: 1, reserveCost: 3, penaltyCost: 1}
            - select: [4]
              solar: {mu: 6, sigma: 0.6, rated: 200, standardIrradiance: 800, kneeIrradiance: 120,
                reserveCost: 3, penaltyCost: 1}
        controls:
          taps: [{branches: off-nominal, min: 0.9, max: 1.1}]
          shifters: [{branches: [2, 7], min: -3, max: 3}]
          shunts: [{buses: [4, 12], min: -10, max: 20}, {buses: [5, 28], min: 0, max: 20, model: injection}]
        """).Spec;

    [Theory]
    [InlineData(new int[0], new int[0], 0)]
    [InlineData(new[] { 4 }, new int[0], 0)]
    [InlineData(new[] { 4 }, new int[0], 0.2)]
    [InlineData(new int[0], new[] { 1 }, 0)]
    [InlineData(new int[0], new[] { 2 }, 0)]
    [InlineData(new int[0], new[] { 3 }, 0.3)]
    [InlineData(new[] { 4, 11 }, new int[0], 0)]
    [InlineData(new[] { 4, 11 }, new int[0], 0.2)]
    [InlineData(new[] { 4 }, new[] { 1 }, 0)]
    [InlineData(new[] { 4 }, new[] { 2 }, 0.3)]
    [InlineData(new int[0], new[] { 1, 3 }, 0)]
    [InlineData(new int[0], new[] { 0, 1 }, 0)]
    [InlineData(new int[0], new[] { 2, 3 }, 0.3)]
    [InlineData(new int[0], new int[0], 0, true)]
    [InlineData(new[] { 4 }, new int[0], 0, true)]
    public void Match_finite_differences(int[] lostBranches, int[] lostUnits, double homotopy, bool byCurrent = false)
    {
        Element[] lost = [.. lostBranches.Select(Element.Branch), .. lostUnits.Select(Element.Generator)];
        var state = new Probe(Spec with { RatesLinesByCurrent = byCurrent }, lost, homotopy);
        var random = new Rng(7);
        var controls = state.Problem.Controls.Searched;
        double[] positions = state.Problem.Controls.PositionOf(state.Problem.Controls.CaseSetting());
        double[] centre = Array.ConvertAll(positions, x => Math.Clamp(x + random.Uniform(-0.03, 0.03), 0.05, 0.95));
        Quantity[] quantities = [.. state.Measure(centre).Where(state.StaysInReach).Select(found => found.Quantity)];

        double[][] gradients = Array.ConvertAll(quantities, quantity => state.Gradient(centre, quantity));

        Assert.True(quantities.Length > 50);
        var limits = quantities.Where(quantity => quantity.Role == QuantityRole.Limit);
        var families = limits.Select(state.Problem.IntactLimits.FamilyOf);
        Assert.Contains(families, family => family is InterfaceLimits);
        Assert.Equal(lost.Length > 0, families.Any(family => family is DeviationLimits));
        foreach (var (j, control) in controls.Index())
        {
            double[] above = Moved(centre, j, Step), below = Moved(centre, j, -Step);
            double perPosition = control.ChangeBetween(control.ValueAt(below[j]), control.ValueAt(above[j])) / Step / 2;
            var ends = state.Values(above, quantities).Zip(state.Values(below, quantities));
            foreach (var ((high, low), gradient) in ends.Zip(gradients))
            {
                double exact = gradient[j] * perPosition;
                Assert.Equal((high - low) / (2 * Step), exact, 3e-4 * (1 + Math.Abs(exact)));
            }
        }
    }

    private static double[] Moved(double[] position, int control, double distance)
    {
        double[] moved = [.. position];
        moved[control] += distance;
        return moved;
    }

    /// <summary>One state of the study, intact if nothing is lost, as a function of the search position.</summary>
    private sealed class Probe
    {
        private const double Reach = 0.97;

        private readonly LocalEvaluator evaluator;
        private readonly StateId state;

        public Probe(StudySpec study, Element[] lost, double homotopy)
        {
            Outage[] outages = lost.Length == 0 ? [] : [new Outage(null, lost)];
            Problem = new OpfProblem(study with { Security = study.Security with { Outages = outages } });
            evaluator = LocalEvaluator.For(Problem);
            state = lost.Length == 0 ? StateId.Intact : new StateId(0, homotopy);
        }

        public OpfProblem Problem { get; }

        public Finding[] Measure(double[] position)
        {
            var sweep = (Sweep)evaluator.Run(new SweepWork(Point(position), state.IsIntact ? [] : [state], Reach));
            if (!state.IsIntact)
            {
                var report = sweep.Outages[0];
                return [.. report.Findings, new Finding(Quantity.Stress(state.Outage), report.Stress)];
            }

            // The L-index has no smooth part, only terms.
            var cost = new Finding(Quantity.Objective(0), sweep.Objectives[0]);
            var loss = new Finding(Quantity.Objective(1), sweep.Objectives[1]);
            return [.. sweep.Intact.Findings, cost, loss, .. sweep.Terms];
        }

        /// <summary>Whether a sweep is sure to report it a small step away too.</summary>
        public bool StaysInReach(Finding finding)
        {
            if (finding.Quantity.Role != QuantityRole.Limit)
                return true;

            var ratings = Problem.IntactLimits.Rules.Ratings;
            double leastExcess = Problem.IntactLimits.FamilyOf(finding.Quantity) switch
            {
                ApparentPowerLimits or CurrentLimits => -0.85 * ratings[finding.Quantity.Index],
                VoltageLimits => -0.09,
                DeviationLimits => 1e-4,
                _ => -0.9,
            };
            return finding.Excess > leastExcess;
        }

        public double[] Values(double[] position, Quantity[] quantities)
        {
            var values = Measure(position).ToDictionary(finding => finding.Quantity, finding => finding.Excess);
            return Array.ConvertAll(quantities, quantity => values[quantity]);
        }

        /// <summary>By each control's variable.</summary>
        public double[] Gradient(double[] position, Quantity quantity)
        {
            var term = new[] { new Weighted(quantity, 1) }.ToLookup(_ => state);
            return evaluator.Use(new LagrangianGradient(Point(position), term)).ByControl;
        }

        private OperatingPoint Point(double[] position) =>
            new(Problem.Controls.SettingAt(position), Problem.Model.CaseVoltages());
    }
}
