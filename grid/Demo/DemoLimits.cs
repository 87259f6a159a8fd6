using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid.Demo;

/// <summary>Balances a demonstration grid, and widens its limits until its own setting always holds them.</summary>
internal sealed class DemoLimits(Network network, bool sweeps) : ILaneWork<Network>
{
    /// <summary>Ratings and reactive limits are this many times the worst value over all outages.</summary>
    private const double SweptMargin = 1.15;

    /// <summary>Wider, since without a sweep only the intact state has been seen.</summary>
    private const double IntactMargin = 2.5;

    // The least ratings in MVA, by the voltage level of a branch's from end. The threshold lies between the levels.
    private const double LeastHighVoltageRating = 200;
    private const double LeastLowVoltageRating = 90;
    private const double HighVoltageThresholdKv = 200;

    /// <summary>The first guess of total output over total load: losses of 0.8%.</summary>
    private const double FirstLossFactor = 1.008;

    /// <summary>What is added to the scale of the outputs after a guess that has no power flow.</summary>
    private const double ScaleStep = 0.0003;
    private const int MostGuesses = 30;

    /// <summary>Sharing out the slack's excess changes the losses, so it is done several times.</summary>
    private const int BalancingFlows = 6;

    public Network Run<T>() where T : unmanaged, ILanes<T>
    {
        var topology = new Topology(network);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology));
        var solver = new FlowSolver<T>(model);
        double[] voltages = Balance(solver);
        double[] outputs = solver.Lanes.Output.ToArray(0);

        var extremes = new Extremes<T>(solver.Lanes);
        extremes.Observe([], settled: 1, converged: 1);
        if (sweeps)
            solver.Sweep([.. model.WholeBranchOutages(), .. model.RunningUnits.Select(Outage.OfGenerator)], extremes);

        var state = model.BusVoltages(voltages);
        double mvaWithMargin = (sweeps ? SweptMargin : IntactMargin) * model.BaseMva;
        return network with
        {
            Buses = [.. network.Buses.Select(SizeBus)],
            Generators = [.. network.Generators.Select(SizeUnit)],
            Branches = [.. network.Branches.Select(SizeBranch)],
        };

        // Voltage limits are whole hundredths of a p.u., at least half a hundredth clear of the extremes.
        Bus SizeBus(Bus bus, int row)
        {
            int node = model.Pattern.NodeOf[row];
            return bus with
            {
                Vm = Math.Round(state[row].Vm, 4),
                Va = Math.Round(state[row].Va, 2),
                Vmin = Math.Min(bus.Vmin, Math.Floor(extremes.LowestVoltage(node) * 100 - 0.5) / 100),
                Vmax = Math.Max(bus.Vmax, Math.Ceiling(extremes.HighestVoltage(node) * 100 + 0.5) / 100),
            };
        }

        Generator SizeUnit(Generator unit, int row) => unit with
        {
            Pg = Math.Round(outputs[row] * model.BaseMva, 3),
            Qmin = Math.Min(unit.Qmin, -RoundUpToTen(mvaWithMargin * extremes.MostAbsorbed(row))),
            Qmax = Math.Max(unit.Qmax, RoundUpToTen(mvaWithMargin * extremes.MostInjected(row))),
        };

        Branch SizeBranch(Branch branch, int row)
        {
            bool isHighVoltage = network.Buses[branch.From - 1].BaseKv > HighVoltageThresholdKv;
            double least = isHighVoltage ? LeastHighVoltageRating : LeastLowVoltageRating;
            return branch with { RateA = Math.Max(least, RoundUpToTen(mvaWithMargin * extremes.LargestFlow(row))) };
        }
    }

    private static double RoundUpToTen(double value) => 10 * Math.Ceiling(value / 10);

    /// <summary>
    /// Scales all outputs until the slack gives no more than its share. Leaves that state in every lane, and gives its
    /// voltages.
    /// </summary>
    private static double[] Balance<T>(FlowSolver<T> solver) where T : unmanaged, ILanes<T>
    {
        var lanes = solver.Lanes;
        var model = lanes.Model;
        int slack = model.Roles.Slacks[0];
        double[] voltages = model.FlatVoltages();
        double[] shares = lanes.Schedule.ToArray(0);
        double total = shares.Sum();
        double load = model.Network.Buses.Sum(bus => bus.Pd);
        double scale = load * FirstLossFactor / model.BaseMva / total;

        for (int round = 0, solved = 0; solved < BalancingFlows; round++)
        {
            lanes.Schedule.Broadcast(Array.ConvertAll(shares, share => share * scale));
            if (solver.SolveIntact(voltages, Lane.First(T.Count)) == 0)
            {
                // In a large grid the slack cannot make up for a poor guess of the losses, so guesses rise until one
                // has a power flow.
                if (round >= MostGuesses)
                    throw new InvalidOperationException("The demonstration grid has no power flow.");
                scale += ScaleStep;
                continue;
            }

            solved++;
            voltages = lanes.Voltage.ToArray(0);
            scale += (lanes.Output[slack, 0] - lanes.Schedule[slack, 0]) / total;
        }
        return voltages;
    }

    /// <summary>The extremes, in p.u., over the states seen. Each is kept as a maximum in every lane.</summary>
    private sealed class Extremes<T>(FlowLanes<T> lanes) : ISweepObserver where T : unmanaged, ILanes<T>
    {
        /// <summary>Above that of any solved state: the square of 2 p.u.</summary>
        private const double SquaredVoltageCeiling = 4;

        private readonly LaneArray<T> squaredVoltage = new(lanes.Model.Size);
        private readonly LaneArray<T> negatedSquaredVoltage =
            new([.. Enumerable.Repeat(-SquaredVoltageCeiling, lanes.Model.Size)]);
        private readonly LaneArray<T> injected = new(lanes.Model.Units.Length);
        private readonly LaneArray<T> absorbed = new(lanes.Model.Units.Length);
        private readonly LaneArray<T> squaredFlow = new(lanes.Model.Branches.Length);

        public double HighestVoltage(int node) => Math.Sqrt(Largest(squaredVoltage, node));

        public double LowestVoltage(int node) => Math.Sqrt(-Largest(negatedSquaredVoltage, node));

        public double MostInjected(int unit) => Largest(injected, unit);

        public double MostAbsorbed(int unit) => Largest(absorbed, unit);

        public double LargestFlow(int branch) => Math.Sqrt(Largest(squaredFlow, branch));

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            T counted = Lane.Ones<T>(converged);
            for (int node = 0; node < squaredVoltage.Length; node++)
            {
                T squared = lanes.SquaredMagnitude(node);
                Raise(ref squaredVoltage[node], squared, counted);
                Raise(ref negatedSquaredVoltage[node], -squared, counted);
            }
            for (int unit = 0; unit < injected.Length; unit++)
            {
                T reactive = lanes.ReactiveOutput(lanes.Model.Units[unit].Node);
                Raise(ref injected[unit], reactive, counted);
                Raise(ref absorbed[unit], -reactive, counted);
            }
            for (int row = 0; row < squaredFlow.Length; row++)
            {
                lanes.SquaredFlows(row, out T from, out T to);
                Raise(ref squaredFlow[row], T.Max(from, to), counted);
            }
        }

        private static double Largest(LaneArray<T> values, int index) =>
            Enumerable.Range(0, T.Count).Max(lane => values[index, lane]);

        private static void Raise(ref T largest, T value, T counted) =>
            largest = T.Where(counted, T.Max(largest, value), largest);
    }
}
