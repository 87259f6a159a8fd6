using OpfCluster.Grid.Flow.Regulators;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// Equalities that give each of several plants which hold one bus its share of their reactive output. The last
/// plant's follows from the others'.
/// <para>
/// A share is a broken line in the total, with a corner wherever a plant reaches a limit. Each corner is rounded, and
/// the line is then moved to be exact at the program's start. So a solve that converges ends on the true shares.
/// </para>
/// </summary>
internal sealed class SharingRows : ConstraintGroup
{
    private readonly List<Share> rows = [];

    public SharingRows(GridModel model, FullSpace space, VariableState start)
    {
        foreach (var scheme in model.Schemes.All)
        {
            var plants = Array.FindAll(scheme.Sources[..scheme.Plants], plant => model.Regulates(plant.Node));
            if (plants.Length < 2)
                continue;
            int[] variables = Array.ConvertAll(plants, plant => space.Reactive[plant.Node]);
            var ranges = Array.ConvertAll(plants, plant => new SharedOutput(
                plant.Weight,
                start.ReactiveLimit(plant.Node, upper: false),
                start.ReactiveLimit(plant.Node, upper: true)));
            double total = variables.Sum(variable => start.X[variable]);
            for (int k = 0; k < plants.Length - 1; k++)
                rows.Add(new Share(plants[k].Node, variables[k], variables, RoundedLine.Of(ranges, k, exactAt: total)));
        }
    }

    public override int Count => rows.Count;

    /// <summary>The node of each row's plant.</summary>
    public IEnumerable<int> Nodes => rows.Select(row => row.Node);

    public override void Evaluate(VariableState state, Span<double> values)
    {
        foreach (var (i, row) in rows.Index())
            values[i] = state.X[row.Variable] - row.At(state).Value;
    }

    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        foreach (var (i, row) in rows.Index())
        {
            var (_, slope, curvature) = row.At(state);
            foreach (var (k, variable) in row.OfAll.Index())
            {
                writer.Jacobian.Add(First + i, variable, (variable == row.Variable ? 1 : 0) - slope);
                foreach (int other in row.OfAll[..(k + 1)])
                    writer.Hessian.Add(variable, other, -multipliers[i] * curvature);
            }
        }
    }

    private sealed record Share(int Node, int Variable, int[] OfAll, RoundedLine Line)
    {
        public (double Value, double Slope, double Curvature) At(VariableState state) =>
            Line.At(OfAll.Sum(variable => state.X[variable]));
    }

    /// <summary>A line, plus at each corner a ramp by which its slope changes there.</summary>
    private sealed record RoundedLine(double AtZero, double Slope, (double Total, double Bend)[] Corners)
    {
        public static RoundedLine Of(SharedOutput[] plants, int plant, double exactAt)
        {
            double[] totals = [.. SharedOutput.Corners(plants).Order()];
            totals = [.. totals.Where((total, k) => k == 0 || total - totals[k - 1] > SameSharingCorner)];
            double[] between = totals.Length == 0
                ? [0]
                : [totals[0] - 1, .. totals.Zip(totals[1..], (from, to) => (from + to) / 2), totals[^1] + 1];
            double[] slopes = Array.ConvertAll(between, total => Exact(total).Slope);
            var corners = totals.Select((total, k) => (total, slopes[k + 1] - slopes[k]));
            var line = new RoundedLine(AtZero: 0, slopes[0], [.. corners]);
            return line with { AtZero = Exact(exactAt).Output - line.At(exactAt).Value };

            SharedOutput Exact(double total)
            {
                SharedOutput.Split(plants, total);
                return plants[plant];
            }
        }

        public (double Value, double Slope, double Curvature) At(double total)
        {
            var (value, slope, curvature) = (AtZero + Slope * total, Slope, 0.0);
            foreach (var (corner, bend) in Corners)
            {
                // Within the rounding the slope turns at an even rate.
                double intoRounding = Math.Clamp(total - corner + SharingCorner / 2, 0, SharingCorner);
                double pastRounding = Math.Max(0, total - corner - SharingCorner / 2);
                value += bend * (intoRounding * intoRounding / (2 * SharingCorner) + pastRounding);
                slope += bend * intoRounding / SharingCorner;
                curvature += intoRounding is > 0 and < SharingCorner ? bend / SharingCorner : 0;
            }
            return (value, slope, curvature);
        }
    }
}
