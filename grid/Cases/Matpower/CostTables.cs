using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Reads and writes the rows of <c>gencost</c> and <c>dclinecost</c>.</summary>
internal static class CostTables
{
    public static CostCurve Read(Matrix table, int row, Origin origin)
    {
        double model = table[row, CostColumn.Model];
        if (model is not (CostModel.PiecewiseLinear or CostModel.Polynomial))
            throw origin.Error($"cost model {model} is not 1 (piecewise linear) or 2 (polynomial)");

        double[] parameters = ReadParameters(table, row, origin);
        if (model == CostModel.Polynomial)
            return new CostCurve { Polynomial = parameters.Reverse().ToArray() };
        return CostCurve.Through(parameters.Chunk(2).Select(point => (point[0], point[1])))
            ?? throw origin.Error(CostCurve.NeedsRisingPoints);
    }

    /// <summary>A missing cost is written as 0, and so are the costs of starting and stopping.</summary>
    public static double[] Row(CostCurve? cost)
    {
        cost = cost?.WithoutParabolas();
        if (cost is { Outputs.Count: > 0 })
        {
            var points = cost.Outputs.SelectMany((output, k) => new[] { output, cost.Costs[k] });
            return [CostModel.PiecewiseLinear, 0, 0, cost.Outputs.Count, .. points];
        }

        IReadOnlyList<double> coefficients = cost is { Polynomial.Count: > 0 } ? cost.Polynomial : [0];
        return [CostModel.Polynomial, 0, 0, coefficients.Count, .. coefficients.Reverse()];
    }

    private static double[] ReadParameters(Matrix table, int row, Origin origin)
    {
        double count = table[row, CostColumn.Count];
        double needed = table[row, CostColumn.Model] == CostModel.PiecewiseLinear ? 2 * count : count;
        int room = table.Columns - CostColumn.FirstParameter;
        if (!double.IsInteger(count) || needed < 0 || needed > room)
            throw origin.Error($"this cost announces {needed} numbers, but has room for {room}");

        var columns = Enumerable.Range(CostColumn.FirstParameter, (int)needed);
        double[] parameters = [.. columns.Select(column => table[row, column])];
        if (!parameters.All(double.IsFinite))
            throw origin.Error("a cost must be made of finite numbers");
        return parameters;
    }
}
