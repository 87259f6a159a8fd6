using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid.Demo;

/// <summary>Balances a demonstration grid, and widens its limits until its own setting holds them in every state.</summary>
internal sealed class DemoLimits(Network network, bool sweeps) : ILaneWork<Network>
{
    public Network Run<T>() where T : unmanaged, ILanes<T>
    {
        var topology = new Topology(network);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology));
        var solver = new FlowSolver<T>(model);
        double[] voltages = Balance(solver), outputs = solver.Lanes.Output.ToArray(0);
        var extremes = new Extremes<T>(solver.Lanes);
        extremes.Observe([], 1, 1);
        if (sweeps)
            solver.Sweep([.. model.WholeBranchOutages(), .. model.RunningUnits.Select(row => new Outage(OutageKind.Generator, row))], extremes);

        double margin = sweeps ? 1.15 : 2.5, mva = model.BaseMva;
        var state = model.BusVoltages(voltages);
        return network with
        {
            Buses = [.. network.Buses.Select((bus, row) => bus with
            {
                Vm = Math.Round(state[row].Vm, 4),
                Va = Math.Round(state[row].Va, 2),
                Vmin = Math.Min(bus.Vmin, Math.Floor(Math.Sqrt(-Extremes<T>.Largest(extremes.Depth, model.Pattern.NodeOf[row])) * 100 - 0.5) / 100),
                Vmax = Math.Max(bus.Vmax, Math.Ceiling(Math.Sqrt(Extremes<T>.Largest(extremes.Height, model.Pattern.NodeOf[row])) * 100 + 0.5) / 100),
            })],
            Generators = [.. network.Generators.Select((unit, row) => unit with
            {
                Pg = Math.Round(outputs[row] * mva, 3),
                Qmin = Math.Min(unit.Qmin, -RoundUp(margin * mva * Extremes<T>.Largest(extremes.Absorbed, row))),
                Qmax = Math.Max(unit.Qmax, RoundUp(margin * mva * Extremes<T>.Largest(extremes.Given, row))),
            })],
            Branches = [.. network.Branches.Select((branch, row) => branch with
            {
                RateA = Math.Max(network.Buses[branch.From - 1].BaseKv > 200 ? 200 : 90,
                    RoundUp(margin * mva * Math.Sqrt(Extremes<T>.Largest(extremes.Flow, row)))),
            })],
        };

        static double RoundUp(double value) => 10 * Math.Ceiling(value / 10);
    }

    /// <summary>Scales all outputs until the slack gives no more than its share. Leaves that state in every lane.</summary>
    private static double[] Balance<T>(FlowSolver<T> solver) where T : unmanaged, ILanes<T>
    {
        var (lanes, model) = (solver.Lanes, solver.Lanes.Model);
        double[] voltages = model.FlatVoltages(), shares = lanes.Schedule.ToArray(0);
        int slack = model.Roles.Slacks[0];
        // In a large grid the slack cannot make up for a poor guess of the losses, so guesses rise until one has a power flow.
        double total = shares.Sum(), step = 0.0003, scale = model.Network.Buses.Sum(bus => bus.Pd) * 1.008 / model.BaseMva / total;
        for (int round = 0, solved = 0; solved < 6; round++)
        {
            lanes.Schedule.Broadcast(Array.ConvertAll(shares, share => share * scale));
            if (solver.SolveIntact(voltages, Lane.First(T.Count)) == 0)
            {
                scale += round < 30 ? step : throw new InvalidOperationException("The demonstration grid has no power flow.");
                continue;
            }
            solved++;
            voltages = lanes.Voltage.ToArray(0);
            scale += (lanes.Output[slack, 0] - lanes.Schedule[slack, 0]) / total;
        }
        return voltages;
    }

    private sealed class Extremes<T>(FlowLanes<T> lanes) : ISweepObserver where T : unmanaged, ILanes<T>
    {
        public LaneArray<T> Height { get; } = new(lanes.Model.Size);
        public LaneArray<T> Depth { get; } = new([.. Enumerable.Repeat(-4.0, lanes.Model.Size)]);
        public LaneArray<T> Given { get; } = new(lanes.Model.Units.Length);
        public LaneArray<T> Absorbed { get; } = new(lanes.Model.Units.Length);
        public LaneArray<T> Flow { get; } = new(lanes.Model.Branches.Length);

        public static double Largest(LaneArray<T> values, int index) => Enumerable.Range(0, T.Count).Max(lane => values[index, lane]);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            T counted = Lane.Ones<T>(converged);
            for (int node = 0; node < Height.Length; node++)
            {
                Raise(ref Height[node], lanes.SquaredMagnitude(node), counted);
                Raise(ref Depth[node], -lanes.SquaredMagnitude(node), counted);
            }
            for (int unit = 0; unit < Given.Length; unit++)
            {
                Raise(ref Given[unit], lanes.ReactiveOutput(lanes.Model.Units[unit].Node), counted);
                Raise(ref Absorbed[unit], -lanes.ReactiveOutput(lanes.Model.Units[unit].Node), counted);
            }
            for (int row = 0; row < Flow.Length; row++)
            {
                lanes.SquaredFlows(row, out T from, out T to);
                Raise(ref Flow[row], T.Max(from, to), counted);
            }
        }

        private static void Raise(ref T largest, T value, T counted) => largest = T.Where(counted, T.Max(largest, value), largest);
    }
}
