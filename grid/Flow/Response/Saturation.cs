using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// Finds, to first order, the change of each regulator's voltage at which it is at its set-point within its limits, or
/// at the limit on that side. That is a linear complementarity problem on the <see cref="ReactiveCoupling{T}"/>, which
/// is solved by projected successive over-relaxation (Cottle, Pang and Stone, 1992). No bus is ever switched, so all
/// lanes share one matrix whatever their sides are.
/// </summary>
internal sealed unsafe class Saturation<T>(FlowLanes<T> lanes, ReactiveCoupling<T> coupling)
    where T : unmanaged, ILanes<T>
{
    /// <summary>A change is left out if it moves an output by less than this share of the flow's mismatch.</summary>
    private const double SmallestChange = 3e-3;

    /// <summary>Only regulators that are almost one bus need more, and the next steps go on from here.</summary>
    private const int MostPasses = 150;

    /// <summary>
    /// Neighbours that saturate together undo each other's changes, so each change is made this many times as large.
    /// The least suits a region of saturated buses, and the most a pair that is almost one bus.
    /// </summary>
    private const double LeastRelaxation = 1.5, MostRelaxation = 1.9;

    /// <summary>A bus is at its set-point if less than this many p.u. of reactive power would take it there.</summary>
    private const double AtSetPoint = 1e-9;

    private readonly RegulatedBus<T>[] buses = coupling.Buses;

    private readonly double[] relaxations = new double[coupling.Nodes.Length];

    /// <summary>The relative change that would take each voltage to its set-point.</summary>
    private readonly LaneArray<T> sags = new(coupling.Nodes.Length);

    // Each regulator's range, which for a compensator moves with the voltage.
    private readonly LaneArray<T> least = new(coupling.Nodes.Length);
    private readonly LaneArray<T> most = new(coupling.Nodes.Length);

    /// <summary>Each regulator's reactive output. The caller adds what its step does to them.</summary>
    public LaneArray<T> Outputs { get; } = new(coupling.Nodes.Length);

    /// <summary>The answer: the relative change of each voltage.</summary>
    public LaneArray<T> Growths { get; } = new(coupling.Nodes.Length);

    /// <summary>
    /// Once the coupling is loaded: Young's best factor, as if each one's neighbours were all saturated.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ChooseRelaxations()
    {
        for (int k = 0; k < buses.Length; k++)
        {
            double squaredCoupling = 0;
            foreach (var (other, slope) in coupling.InfluencesOf(k))
                squaredCoupling += other == k ? 0 : slope / coupling.OwnSlopes[k] * slope / coupling.OwnSlopes[other];
            double best = 2 / (1 + Math.Sqrt(Math.Max(0, 1 - squaredCoupling)));
            relaxations[k] = Math.Clamp(best, LeastRelaxation, MostRelaxation);
        }
    }

    /// <summary>Takes in the lanes' state. Gives the largest output that is out of place, in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Measure()
    {
        T worst = default;
        for (int k = 0; k < buses.Length; k++)
        {
            var bus = buses[k];
            sags[k] = bus.ToSetPoint() - T.All(1);
            Outputs[k] = T.Where(lanes.Served[bus.Node], bus.Output(), default);
            (least[k], most[k]) = (bus.Least, bus.Most);
            Growths[k] = default;
            worst = T.Max(worst, T.Abs(WantedOutputChange(k, relaxation: T.All(1))));
        }

        return worst;
    }

    /// <summary>False if no voltage of the given lanes is to change.</summary>
    /// <param name="active">The lanes.</param>
    /// <param name="mismatch">Their largest mismatch, which says how exact the answer need be.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Solve(int active, T mismatch)
    {
        T* outputs = Outputs.Start;
        T smallest = T.Where(Lane.Ones<T>(active), T.All(SmallestChange) * mismatch, T.All(double.MaxValue));
        int passes = 0;
        for (bool changed = true; changed && passes < MostPasses; passes++)
        {
            changed = false;
            for (int k = 0; k < buses.Length; k++)
            {
                T change = WantedOutputChange(k, T.All(relaxations[k]));
                T significance = T.Abs(change) - smallest;
                if (T.Above(significance, default) == 0)
                    continue;
                changed = true;
                T growth = T.Where(significance, change * T.All(1 / coupling.OwnSlopes[k]), default);
                Growths[k] += growth;
                foreach (var (other, slope) in coupling.InfluencesOf(k))
                    outputs[other] = T.MulAdd(T.All(slope), growth, outputs[other]);
            }
        }

        return passes > 1;
    }

    /// <summary>Once the lanes have converged: notes which voltages are free, as Newton's method would have.</summary>
    /// <returns>The lanes in which two buses hold their voltages, or the only regulator does.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int NoteSides()
    {
        T holding = default;
        for (int k = 0; k < buses.Length; k++)
        {
            // Both may be a tolerance off 0. A bus is at its limit if that is the nearer.
            T toLimit = T.Where(sags[k], most[k] - Outputs[k], Outputs[k] - least[k]);
            T toSetPoint = T.Abs(sags[k]) * T.All(coupling.OwnSlopes[k]);
            T regulates = T.Where(toSetPoint - T.Max(toLimit, T.All(AtSetPoint)), default, T.All(1));
            regulates = T.Where(most[k] - least[k] - T.All(buses[k].NarrowestRange), regulates, default);
            buses[k].SetMode(chosen: T.All(1), regulates, side: sags[k]);
            holding += regulates * lanes.Served[buses[k].Node];
        }
        return T.Above(holding, T.All(buses.Length > 1 ? 1 : 0));
    }

    /// <summary>What takes a regulator to its set-point, or as near as its limits let it, if no other moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T WantedOutputChange(int k, T relaxation)
    {
        T toSetPoint = (sags[k] - Growths[k]) * T.All(coupling.OwnSlopes[k]);
        T toMinimum = least[k] - Outputs[k];
        T toMaximum = most[k] - Outputs[k];
        return T.Min(T.Max(toSetPoint, relaxation * toMinimum), relaxation * toMaximum);
    }
}
