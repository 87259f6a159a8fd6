using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>The power that a node feeds into a network whose admittances all lanes share.</summary>
internal static unsafe class NodePower
{
    /// <summary>
    /// The node's voltage and own admittance are at i and i + 1, and its mutual admittances are entries k up to last.
    /// With V = e + jf and Y = g + jb, its current is Σ(ge − bf) + j·Σ(gf + be).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Of<T>(
        T* voltage, nint i, double* own, double* mutual, int* column, nint k, nint last, out T p, out T q)
        where T : unmanaged, ILanes<T>
    {
        T e = voltage[i], f = voltage[i + 1];
        T g = T.All(own[i]), b = T.All(own[i + 1]);
        T ge = g * e, bf = b * f, gf = g * f, be = b * e;
        for (; k < last; k++)
        {
            T* other = voltage + 2 * (nint)column[k];
            T otherE = other[0], otherF = other[1];
            g = T.All(mutual[2 * k]);
            b = T.All(mutual[2 * k + 1]);
            ge = T.MulAdd(g, otherE, ge);
            bf = T.MulAdd(b, otherF, bf);
            gf = T.MulAdd(g, otherF, gf);
            be = T.MulAdd(b, otherE, be);
        }

        T re = ge - bf, im = gf + be;
        p = T.MulAdd(e, re, f * im);
        q = f * re - e * im;
    }
}
