using System.Runtime.Intrinsics;

namespace OpfCluster.Grid.Flow;

/// <summary>Work that can be done at any vector width.</summary>
internal interface ILaneWork<out TResult>
{
    TResult Run<T>() where T : unmanaged, ILanes<T>;
}

internal static class VectorWidth
{
    /// <summary>The widest vectors that this processor runs at full speed.</summary>
    private static int Bits
    {
        get
        {
            if (Vector512.IsHardwareAccelerated)
                return 512;
            return Vector256.IsHardwareAccelerated ? 256 : 128;
        }
    }

    public static TResult Run<TResult>(ILaneWork<TResult> work, int? bits = null) => (bits ?? Bits) switch
    {
        512 => work.Run<Lanes512>(),
        256 => work.Run<Lanes256>(),
        _ => work.Run<Lanes128>(),
    };
}
