using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Solves Y·x = b on the nodes without a running unit, in every lane, while x is held at b on the others. It is a
/// complex LU on the power flow's own pattern, eliminated row by row as in <see cref="NewtonKernel{T}"/>.
/// </summary>
internal sealed class AdmittanceSolver<T>(GridModel model, LaneArray<T> own, LaneArray<T> mutual)
    where T : unmanaged, ILanes<T>
{
    private readonly SparsePattern pattern = model.Pattern;
    private readonly LaneArray<T> upper = new(2 * model.Pattern.UColumn.Length);
    private readonly LaneArray<T> row = new(2 * model.Pattern.LongestRow);

    /// <summary>Replaces b by x, for Y or its transpose.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(LaneArray<T> x, bool transposed)
    {
        for (int i = 0, update = 0; i < pattern.Size; i++)
        {
            int before = pattern.LStart[i + 1] - pattern.LStart[i];
            int after = pattern.UStart[i + 1] - pattern.UStart[i];
            bool isHeld = model.UnitsAt[i].Length > 0 || !model.IsLive(i);

            row.Span[..(2 * (before + after + 1))].Clear();
            (row[2 * before], row[2 * before + 1]) = isHeld ? (T.All(1), default) : (own[2 * i], own[2 * i + 1]);
            for (int k = pattern.YStart[i]; k < pattern.YStart[i + 1] && !isHeld; k++)
            {
                int entry = transposed ? pattern.Entry(pattern.YColumn[k], i) : k;
                int slot = pattern.YSlot[k];
                row[2 * slot] = mutual[2 * entry];
                row[2 * slot + 1] = mutual[2 * entry + 1];
            }

            for (int l = 0; l < before; l++)
            {
                int k = pattern.LColumn[pattern.LStart[i] + l];
                SubtractProduct(x, i, row, l, x, k);
                for (int u = pattern.UStart[k]; u < pattern.UStart[k + 1]; u++)
                    SubtractProduct(row, pattern.UpdateSlot[update++], row, l, upper, u);
            }

            // The row and its right-hand side are multiplied by the pivot's inverse, re + j·im.
            T pivotRe = row[2 * before], pivotIm = row[2 * before + 1];
            T scale = T.All(1) / T.MulAdd(pivotRe, pivotRe, pivotIm * pivotIm);
            T re = pivotRe * scale, im = -pivotIm * scale;
            T xRe = x[2 * i], xIm = x[2 * i + 1];
            x[2 * i] = re * xRe - im * xIm;
            x[2 * i + 1] = re * xIm + im * xRe;

            int right = 2 * before + 2;
            for (int u = 2 * pattern.UStart[i]; u < 2 * pattern.UStart[i + 1]; u += 2, right += 2)
            {
                upper[u] = re * row[right] - im * row[right + 1];
                upper[u + 1] = re * row[right + 1] + im * row[right];
            }
        }

        for (int i = pattern.Size - 1; i >= 0; i--)
        {
            for (int u = pattern.UStart[i]; u < pattern.UStart[i + 1]; u++)
                SubtractProduct(x, i, upper, u, x, pattern.UColumn[u]);
        }
    }

    /// <summary>target[t] −= a[i]·b[j], in complex numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractProduct(
        in LaneArray<T> target, int t, in LaneArray<T> a, int i, in LaneArray<T> b, int j)
    {
        target[2 * t] -= a[2 * i] * b[2 * j] - a[2 * i + 1] * b[2 * j + 1];
        target[2 * t + 1] -= a[2 * i] * b[2 * j + 1] + a[2 * i + 1] * b[2 * j];
    }
}
