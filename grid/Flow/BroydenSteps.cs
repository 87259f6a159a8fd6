using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Improves the steps of a fixed Jacobian by Broyden's updates, in the product form of Kelley (Iterative Methods for
/// Linear and Nonlinear Equations, section 7.3), which needs only the steps so far. A step has a pair of
/// single-precision numbers for each node: its change of angle, and its relative change of size.
/// </summary>
internal sealed unsafe class BroydenSteps<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>Every step is stored, and read again by each later one, so this bounds both memory and time.</summary>
    public const int Most = 20;

    // One pair to spare, which is 0, lets loops take two at a time.
    private readonly LaneArray<T>[] steps =
        [.. Enumerable.Range(0, Most + 1).Select(_ => new LaneArray<T>(lanes.Model.Size + 1))];

    private readonly LaneArray<T> inverseLengths = new(Most);

    /// <summary>Where the step after so many others is worked out.</summary>
    public LaneArray<T> this[int count] => steps[count];

    /// <summary>Applies the updates so far to the newest step z, which makes it Broyden's, and takes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(int count, T moving)
    {
        T* z = steps[count].Start;
        T* voltage = lanes.Voltage.Start;
        T* s = steps[0].Start;
        T* end = z + lanes.Model.Size;
        T scale = T.All(1);

        // A lane that diverged in an earlier batch has left NaN in the spare pair.
        *end = default;

        // Each pass adds one step to z, and sums that step's inner product with z for the next pass.
        T inner = default;
        for (T* x = z; count > 0 && x < end; x += 2, s += 2)
            inner = T.PairAdd(inner, T.PairMulAdd(s[0], x[0], T.PairMul(s[1], x[1])));
        for (int j = 1; j < count; j++)
        {
            T weight = PackedBlock.Sum(inner) * inverseLengths[j - 1];
            weight = T.Pack(weight, weight);
            inner = default;
            s = steps[j].Start;
            for (T* x = z; x < end; x += 2, s += 2)
            {
                T a = s[0], b = s[1];
                T first = T.PairMulAdd(weight, a, x[0]);
                x[0] = first;
                T second = T.PairMulAdd(weight, b, x[1]);
                x[1] = second;
                inner = T.PairAdd(inner, T.PairMulAdd(a, first, T.PairMul(b, second)));
            }
        }
        if (count > 0)
            scale /= scale - PackedBlock.Sum(inner) * inverseLengths[count - 1];

        scale = T.Pack(scale, scale);
        inner = default;
        for (T* x = z; x < end; x++, voltage += 2)
        {
            // A lane that has ended takes a step of 0, which leaves its voltages exactly as they are.
            T step = T.Where(moving, T.PairMul(*x, scale), default);
            *x = step;
            inner = T.PairMulAdd(step, step, inner);
            T.Unpack(step, out T angle, out T growth);
            FlowLanes<T>.Move(voltage, angle, growth);
        }
        inverseLengths[count] = T.All(1) / PackedBlock.Sum(inner);
    }
}
