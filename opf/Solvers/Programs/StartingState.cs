using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>Makes a point of the full space from a setting, with or without voltages to go by.</summary>
internal sealed class StartingState(OpfProblem problem)
{
    private readonly GridModel model = problem.Model;
    private readonly FullSpace space = problem.Space;

    public static VariableState At(OpfProblem problem, Iterate iterate) =>
        iterate.IsCold ? new StartingState(problem).Cold(iterate.Setting) : new StartingState(problem).Warm(iterate);

    /// <summary>With the given voltages, and the slacks' and reactive outputs that balance their own nodes.</summary>
    private VariableState Warm(Iterate iterate)
    {
        var x = new double[space.Count];
        SetVoltages(x, iterate.Voltages);
        SetControls(x, iterate.Setting);

        var state = StateAt(x);
        var balances = new PowerBalances(model, space);
        var missing = new double[balances.Count];
        balances.Evaluate(state, missing);
        foreach (int slack in model.Roles.Slacks)
            x[space.Output[slack]] = missing[2 * model.Units[slack].Node];
        foreach (int node in model.UnitNodes)
            x[space.Reactive[node]] = missing[2 * node + 1];
        return state;
    }

    /// <summary>
    /// With voltages near the middle of their bands and a DC power flow's angles, both such that no ratio or phase
    /// shift drives a large flow through a small impedance. Set-points are the optimiser's to find.
    /// </summary>
    private VariableState Cold(double[] setting)
    {
        var x = new double[space.Count];
        SetControls(x, setting);
        SmoothVoltages(x);
        SetDcAngles(x);
        return StateAt(x);
    }

    private VariableState StateAt(double[] x)
    {
        var state = new VariableState(model, space);
        state.MoveTo(x);
        return state;
    }

    private void SetControls(double[] x, double[] setting)
    {
        foreach (var (j, control) in problem.Controls.All.Index())
            x[space.OfControl[j]] = control.VariableOf(setting[j]);
    }

    /// <summary>An angle may be more than half a turn from the slack's, so each is taken from a neighbour's.</summary>
    private void SetVoltages(double[] x, double[] voltages)
    {
        for (int node = 0; node < model.Size; node++)
        {
            x[FullSpace.Angle(node)] = Math.Atan2(voltages[2 * node + 1], voltages[2 * node]);
            x[FullSpace.LogVoltage(node)] = Math.Log(double.Hypot(voltages[2 * node], voltages[2 * node + 1]));
        }

        var pattern = model.Pattern;
        var isReached = new bool[model.Size];
        Queue<int> reached = new(model.Roles.Slacks.Select(slack => model.Units[slack].Node));
        foreach (int node in reached)
            isReached[node] = true;
        while (reached.TryDequeue(out int node))
        {
            for (int entry = pattern.YStart[node]; entry < pattern.YStart[node + 1]; entry++)
            {
                int neighbour = pattern.YColumn[entry];
                if (isReached[neighbour])
                    continue;
                double turns = Math.Round((x[FullSpace.Angle(node)] - x[FullSpace.Angle(neighbour)]) / Math.Tau);
                x[FullSpace.Angle(neighbour)] += turns * Math.Tau;
                isReached[neighbour] = true;
                reached.Enqueue(neighbour);
            }
        }
    }

    private void SmoothVoltages(double[] x)
    {
        var pulls = new double[model.Size];
        var injections = new double[model.Size];
        for (int node = 0; node < model.Size; node++)
        {
            var bus = model.BusAt(node);
            double least = Math.Max(bus.Vmin, Math.Min(LowestUsualVoltage, bus.Vmax));
            double most = Math.Min(bus.Vmax, Math.Max(HighestUsualVoltage, bus.Vmin));
            double narrowness = UsualBand / Math.Max(most - least, NarrowestBand);
            pulls[node] = model.IsLive(node) ? PullToBand * narrowness * narrowness : 1;
            injections[node] = model.IsLive(node) ? pulls[node] * Math.Log((least + most) / 2) : 0;
        }

        double[] logarithms = SolveNetwork(pulls, injections, LogRatio);
        for (int node = 0; node < model.Size; node++)
            x[FullSpace.LogVoltage(node)] = logarithms[node];

        double LogRatio(int row) =>
            space.Tap[row] == FullSpace.None ? Math.Log(model.Network.Branches[row].EffectiveRatio) : x[space.Tap[row]];
    }

    /// <summary>
    /// Each slack gives what it can of its island's imbalance, and the rest is spread over the buses.
    /// </summary>
    private void SetDcAngles(double[] x)
    {
        double[] injections = model.ByNode(bus => -(bus.Pd + bus.Gs) / model.BaseMva);
        foreach (int unit in model.RunningUnits.Except(model.Roles.Slacks))
            injections[model.Units[unit].Node] += OutputOf(unit);

        double[] pulls = [.. Enumerable.Range(0, model.Size).Select(node => model.IsLive(node) ? 0.0 : 1)];
        var nodesOfIsland = model.LiveNodes.ToLookup(node => model.Topology.IslandOf[model.Pattern.BusAt[node]]);
        foreach (var (island, slack) in model.Roles.Slacks.Index())
        {
            var unit = model.Units[slack];
            double missing = -nodesOfIsland[island].Sum(node => injections[node]);
            double output = Math.Max(unit.Pmin, Math.Min(missing, unit.Pmax));
            double spread = (missing - output) / nodesOfIsland[island].Count();
            foreach (int node in nodesOfIsland[island])
                injections[node] += spread;
            x[space.Output[slack]] = model.FollowerOf[slack] is null ? output : 0;
            pulls[unit.Node] = 1;
            injections[unit.Node] += output + double.DegreesToRadians(model.BusAt(unit.Node).Va);
        }

        double[] angles = SolveNetwork(pulls, injections, ShiftOf);
        for (int node = 0; node < model.Size; node++)
            x[FullSpace.Angle(node)] = angles[node];

        double OutputOf(int unit) =>
            model.FollowerOf[unit] is { } follower
                ? follower.At(x[space.Output[follower.Leader]])
                : x[space.Output[unit]];

        double ShiftOf(int row) =>
            space.Shift[row] == FullSpace.None ? model.Branches[row].Shift.Phase : x[space.Shift[row]];
    }

    /// <summary>
    /// The potentials u of a network of conductances: |y|·(u_from − u_to − offset) flows in each branch, and pull·u to
    /// the ground. With |y| in the place of a susceptance, a series capacitor cannot make it singular.
    /// </summary>
    private double[] SolveNetwork(double[] pulls, double[] injections, Func<int, double> offset)
    {
        var entries = new CoordinateStorage<double>(model.Size, model.Size, model.Size + 4 * model.Branches.Length);
        for (int node = 0; node < model.Size; node++)
            entries.At(node, node, pulls[node]);
        foreach (int row in model.ClosedBranches)
        {
            var branch = model.Branches[row];
            double conductance = branch.Series.Magnitude;
            entries.At(branch.From, branch.From, conductance);
            entries.At(branch.To, branch.To, conductance);
            entries.At(branch.From, branch.To, -conductance);
            entries.At(branch.To, branch.From, -conductance);
            injections[branch.From] += conductance * offset(row);
            injections[branch.To] -= conductance * offset(row);
        }

        // Nodes are numbered in an order that keeps the factors sparse.
        var potentials = new double[model.Size];
        SparseLDL.Create(SparseMatrix.OfIndexed(entries), ColumnOrdering.Natural).Solve(injections, potentials);
        return potentials;
    }
}
