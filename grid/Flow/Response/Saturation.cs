using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// Finds, to first order, the move of each regulator at which it is at its set-point within its limits, or at the
/// limit on that side. That is a linear complementarity problem on the <see cref="ReactiveCoupling{T}"/>, which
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
    /// The least suits a few such buses, and the most a pair that is almost one bus.
    /// </summary>
    private const double LeastRelaxation = 1.2, MostRelaxation = 1.9;

    /// <summary>A bus is at its set-point if less than this many p.u. of reactive power would take it there.</summary>
    private const double AtSetPoint = 1e-9;

    private readonly RegulatedBus<T>[] buses = coupling.Buses;

    private readonly double[] relaxations = new double[coupling.Nodes.Length];

    /// <summary>The output that is taken to raise each one's ln|V| by 1: see <see cref="ChooseRelaxations"/>.</summary>
    private readonly double[] stiffnesses = new double[coupling.Nodes.Length];

    /// <summary>The relative change that would take each voltage to its set-point.</summary>
    private readonly LaneArray<T> sags = new(coupling.Nodes.Length);

    // The changes that would take each output to the ends of its range. A compensator's move with the voltage.
    private readonly LaneArray<T> toLeast = new(coupling.Nodes.Length);
    private readonly LaneArray<T> toMost = new(coupling.Nodes.Length);

    /// <summary>
    /// The <see cref="ReactiveCoupling{T}.Effect"/> on each regulator. The caller gives that of its own step.
    /// </summary>
    public LaneArray<T> Effects { get; } = new(coupling.Nodes.Length);

    /// <summary>The answer: each regulator's move.</summary>
    public LaneArray<T> Moves { get; } = new(coupling.Nodes.Length);

    /// <summary>
    /// Once the coupling is loaded. One that saturates takes Young's best factor, as if its neighbours did too. One
    /// that recovers moves only as far as it would have to if they did, or the two could swing against each other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ChooseRelaxations()
    {
        double[] own = coupling.OwnSlopes;
        for (int k = 0; k < buses.Length; k++)
        {
            double squaredCoupling = 0;
            foreach (var (other, slope) in coupling.InfluencesOf(k))
                squaredCoupling += other == k || coupling.IsSaturated[other] ? 0 : slope * slope / own[other];
            if (coupling.IsSaturated[k])
            {
                (stiffnesses[k], relaxations[k]) = (1 / (1 / own[k] + squaredCoupling), 1);
                continue;
            }
            double best = 2 / (1 + Math.Sqrt(Math.Max(0, 1 - squaredCoupling / own[k])));
            (stiffnesses[k], relaxations[k]) = (own[k], Math.Clamp(best, LeastRelaxation, MostRelaxation));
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
            T output = T.Where(lanes.Served[bus.Node], bus.Output(), default);
            sags[k] = bus.ToSetPoint() - T.All(1);
            (toLeast[k], toMost[k]) = (bus.Least - output, bus.Most - output);
            T toSetPoint = sags[k] * T.All(coupling.OwnSlopes[k]);
            worst = T.Max(worst, T.Abs(T.Min(T.Max(toSetPoint, toLeast[k]), toMost[k])));
        }

        return worst;
    }

    /// <summary>Adds to a mismatch what keeps each saturated regulator at its limit, if it is to stay there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSaturated(LaneArray<T> mismatch)
    {
        for (int k = 0; k < buses.Length; k++)
        {
            if (!coupling.IsSaturated[k])
                continue;
            T change = T.Min(T.Max(sags[k] * T.All(stiffnesses[k]), toLeast[k]), toMost[k]);
            coupling.AddMismatch(k, change, mismatch);
            toLeast[k] -= change;
            toMost[k] -= change;
        }
    }

    /// <summary>False if no regulator of the given lanes is to move.</summary>
    /// <param name="active">The lanes.</param>
    /// <param name="mismatch">Their largest mismatch, which says how exact the answer need be.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Solve(int active, T mismatch)
    {
        Moves.Span.Clear();
        T* effects = Effects.Start;
        T smallest = T.Where(Lane.Ones<T>(active), T.All(SmallestChange) * mismatch, T.All(double.MaxValue));
        int passes = 0;
        for (bool changed = true; changed && passes < MostPasses; passes++)
        {
            changed = false;
            for (int k = 0; k < buses.Length; k++)
            {
                T change = WantedOutputChange(k);
                T significance = T.Abs(change) - smallest;
                if (T.Above(significance, default) == 0)
                    continue;
                changed = true;
                T move = T.Where(significance, change, default);
                if (!coupling.IsSaturated[k])
                    move *= T.All(1 / stiffnesses[k]);
                Moves[k] += move;
                foreach (var (other, slope) in coupling.InfluencesOf(k))
                    effects[other] = T.MulAdd(T.All(slope), move, effects[other]);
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
            T toLimit = T.Where(sags[k], toMost[k], -toLeast[k]);
            T toSetPoint = T.Abs(sags[k]) * T.All(coupling.OwnSlopes[k]);
            T regulates = T.Where(toSetPoint - T.Max(toLimit, T.All(AtSetPoint)), default, T.All(1));
            regulates = T.Where(toMost[k] - toLeast[k] - T.All(buses[k].NarrowestRange), regulates, default);
            buses[k].SetMode(chosen: T.All(1), regulates, side: sags[k]);
            holding += regulates * lanes.Served[buses[k].Node];
        }
        return T.Above(holding, T.All(buses.Length > 1 ? 1 : 0));
    }

    /// <summary>What takes a regulator to its set-point, or as near as its limits let it, if no other moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T WantedOutputChange(int k)
    {
        // A saturated one moves its output, with an effect on its voltage, and any other the other way round.
        var (growth, gained) = coupling.IsSaturated[k] ? (Effects[k], Moves[k]) : (Moves[k], Effects[k]);
        T relaxation = T.All(relaxations[k]);
        T toSetPoint = (sags[k] - growth) * T.All(stiffnesses[k]);
        return T.Min(T.Max(toSetPoint, relaxation * (toLeast[k] - gained)), relaxation * (toMost[k] - gained));
    }
}
