using System.Numerics;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// One lane's Newton step by sparse LU with partial pivoting, for the rare state in which a fixed pivot is nearly
/// singular.
/// </summary>
internal static class PivotingStep
{
    /// <summary>At 1, CSparse always pivots on a column's largest entry.</summary>
    private const double PivotTolerance = 1;

    /// <summary>Overwrites the lane's step; with NaN where the Jacobian itself is singular.</summary>
    public static void Solve<T>(FlowLanes<T> lanes, LaneArray<T> own, LaneArray<T> mutual, int lane, LaneArray<T> step)
        where T : unmanaged, ILanes<T>
    {
        var pattern = lanes.Model.Pattern;
        int size = step.Length;
        var jacobian = new CoordinateStorage<double>(size, size, 4 * (pattern.YColumn.Length + size));
        for (int i = 0; i < pattern.Size; i++)
        {
            for (int k = pattern.YStart[i]; k < pattern.YStart[i + 1]; k++)
                AddTerm(i, pattern.YColumn[k], new Complex(mutual[2 * k, lane], mutual[2 * k + 1, lane]));
            AddTerm(i, i, new Complex(own[2 * i, lane], own[2 * i + 1, lane]));
            double p = lanes.Power[2 * i, lane], q = lanes.Power[2 * i + 1, lane];
            AddBlock(i, i, [-q, p, p, q - lanes.CompensatorSlope[i, lane]]);
        }
        foreach (var scheme in lanes.RemoteSchemes)
        {
            foreach (int source in scheme.Scheme.SourceNodes)
                jacobian.At(2 * source + 1, 2 * scheme.Scheme.Node + 1, -Lane.Of(scheme.ShareOf(source), lane));
        }

        // A held unknown gets a row of the identity and no mismatch, so its step is 0.
        var mismatch = new double[size];
        for (int i = 0; i < size; i++)
        {
            mismatch[i] = (lanes.Target[i, lane] - lanes.Power[i, lane]) * lanes.Free[i, lane];
            jacobian.At(i, i, 1 - lanes.Free[i, lane]);
        }

        var solution = new double[size];
        try
        {
            var matrix = SparseMatrix.OfIndexed(jacobian);
            var factors = SparseLU.Create(matrix, ColumnOrdering.MinimumDegreeAtPlusA, PivotTolerance);
            factors.Solve(mismatch, solution);
        }
        catch (Exception singular) when (singular.GetType() == typeof(Exception))
        {
            // CSparse reports a missing pivot with the base type.
            Array.Fill(solution, double.NaN);
        }
        for (int i = 0; i < size; i++)
            step[i, lane] = solution[i];

        void AddTerm(int i, int j, Complex admittance)
        {
            var term = lanes.VoltageAt(i, lane) * Complex.Conjugate(admittance * lanes.VoltageAt(j, lane));
            AddBlock(i, j, [term.Imaginary, term.Real, -term.Real, term.Imaginary]);
        }

        void AddBlock(int i, int j, ReadOnlySpan<double> block)
        {
            for (int k = 0; k < 4; k++)
            {
                int row = 2 * i + k / 2;
                int column = 2 * j + k % 2;
                bool isHeld = column % 2 == 0 ? lanes.Free[column, lane] == 0 : lanes.Regulates(j, lane);
                jacobian.At(row, column, isHeld ? 0 : block[k] * lanes.Free[row, lane]);
            }
        }
    }
}
