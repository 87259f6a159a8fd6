using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>Gradients against central differences of power flows, and Hessians against central differences of those gradients.</summary>
public class DerivativeTests
{
    private const double Step = 1e-4;

    private static readonly LocalEvaluator LocalEvaluator = LocalEvaluator.For(Study.Parse("""
        case: demo:30
        objectives: [cost, loss, l-index]
        carbonTax: 5
        edit:
          buses: [{select: [3, 9], gs: 4}]
          branches: [{select: [2], shift: 1.5, angmin: 1, angmax: 2}]
          generators:
            - {select: all, emission: {beta: 1, gamma: 2, omega: 0.1, mu: 1}}
            - {select: [2], wind: {shape: 2, scale: 9, rated: 200, cutIn: 3, ratedSpeed: 16, cutOut: 25, curve: cubic, directCost: 1, reserveCost: 3, penaltyCost: 1}}
            - {select: [4], solar: {mu: 6, sigma: 0.6, rated: 200, standardIrradiance: 800, kneeIrradiance: 120, reserveCost: 3, penaltyCost: 1}}
        controls:
          taps: [{branches: off-nominal, min: 0.9, max: 1.1}]
          shunts: [{buses: [4, 12], min: -10, max: 20}, {buses: [5, 28], min: 0, max: 20, model: injection}]
        """).Problem);

    [Theory]
    [InlineData("None", 0, 0)]
    [InlineData("Branch", 4, 0)]
    [InlineData("Branch", 4, 0.2)]
    [InlineData("Generator", 1, 0)]
    [InlineData("Generator", 2, 0)]
    [InlineData("Generator", 3, 0.3)]
    public void Match_finite_differences(string kind, int row, double remaining)
    {
        var outage = new OpfCluster.Grid.Flow.Outage(Enum.Parse<OpfCluster.Grid.Flow.OutageKind>(kind), row, remaining);
        var random = new Rng(7);
        double[] at = Array.ConvertAll(LocalEvaluator.Problem.Controls.CasePosition(), x => Math.Clamp(x + random.Uniform(-0.03, 0.03), 0.05, 0.95));
        Limit[] limits = [.. Measure(at).Keys];
        // Curvature is exact but for small parts: a strain's and an L-index's own, and the intact slack's as it enters the sharing after a unit is lost.
        Weighted[] terms = [.. limits.Where(limit => limit.Kind is not (LimitKind.Strain or LimitKind.Peak))
            .Select(limit => new Weighted(limit, random.Uniform() / (limit.Kind == LimitKind.Objective ? 100 : 1)))];
        double curvatureTolerance = kind == "Generator" ? 2e-2 : 1e-4;
        var exact = Differentiate(at);
        Assert.True(limits.Length > 50);

        for (int j = 0; j < at.Length; j++)
        {
            double[] up = [.. at], down = [.. at];
            (up[j], down[j]) = (at[j] + Step, at[j] - Step);
            var (above, below) = (Measure(up), Measure(down));
            for (int i = 0; i < limits.Length; i++)
                Assert.Equal((above[limits[i]] - below[limits[i]]) / (2 * Step), exact.Gradients[i][j], 3e-4 * (1 + Math.Abs(exact.Gradients[i][j])));
            double[] slopeAbove = Lagrangian(up), slopeBelow = Lagrangian(down);
            for (int i = 0; i <= j; i++)
                Assert.Equal((slopeAbove[i] - slopeBelow[i]) / (2 * Step), exact.Hessian[j][i], curvatureTolerance * (10 + Math.Abs(exact.Hessian[j][i])));
        }

        Dictionary<Limit, double> Measure(double[] position)
        {
            var sweep = (Sweep)LocalEvaluator.Run(new SweepWork(Point(position), kind == "None" ? [] : [outage], Reach: 0.97));
            var state = sweep.Outages.FirstOrDefault() ?? sweep.Intact;
            var others = kind == "None"
                ? sweep.Objectives[..2].Select((value, k) => new Finding(new Limit(LimitKind.Objective, k, true), value)).Concat(sweep.Terms)
                : [new Finding(new Limit(LimitKind.Strain, row, true), state.Strain)];
            return state.Findings.Where(finding => !position.SequenceEqual(at)
                || finding.Excess > (finding.Limit.Kind == LimitKind.Flow ? -0.85 * LocalEvaluator.Problem.IntactLimits.Ratings[finding.Limit.Index] : -0.09))
                .Concat(state.Findings.Where(finding => finding.Limit.Kind is not (LimitKind.Flow or LimitKind.Voltage) && finding.Excess > -0.9))
                .Concat(others)
                .DistinctBy(finding => finding.Limit).ToDictionary(finding => finding.Limit, finding => finding.Excess);
        }

        Derivatives Differentiate(double[] position) =>
            (Derivatives)LocalEvaluator.Run(new DerivativeWork(Point(position), [new StateQuery(outage, limits, terms)], [.. Enumerable.Range(0, at.Length)]));

        double[] Lagrangian(double[] position)
        {
            double[][] gradients = Differentiate(position).Gradients;
            return [.. at.Select((_, i) => terms.Sum(term => term.Weight * gradients[Array.IndexOf(limits, term.Limit)][i]))];
        }
    }

    private static OperatingPoint Point(double[] position) => new(LocalEvaluator.Problem.Controls.Values(position), LocalEvaluator.Problem.Model.CaseVoltages());
}
