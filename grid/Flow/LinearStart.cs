using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// A start for a case that stores no solved state. A flat start puts a set-point's or a ratio's whole difference across
/// the shortest branches, and the flows that follow lead Newton's method astray.
/// <para>
/// Both parts solve Σ|y|·(x_i − x_j − offset) = injection over each node's branches. For the angles that is the DC
/// power flow. For ln|V| the offsets are the ratios, nothing is injected, and every unit's bus is at its set-point.
/// </para>
/// </summary>
internal static class LinearStart
{
    /// <summary>In p.u. With admittances further apart than these, rounding could leave a pivot of 0.</summary>
    private const double LeastAdmittance = 1e-4, MostAdmittance = 1e6;

    /// <param name="model">The case.</param>
    /// <param name="share">The share of its load and generation that flows.</param>
    public static double[] Voltages(GridModel model, double share = 1)
    {
        var branches = model.Network.Branches;
        var slackNodes = model.Roles.Slacks.Select(slack => model.Units[slack].Node);
        var slackAngles = slackNodes.ToDictionary(node => node, node => double.DegreesToRadians(model.BusAt(node).Va));
        var setPoints = model.UnitNodes.ToDictionary(node => node, LogSetPoint);
        double[] turns = StartAngles.Turns(model) ?? new double[model.Size];

        double[] angles = Solve(model, slackAngles, Shift, [.. Injections(model).Select(power => share * power)]);
        double[] sizes = Solve(model, setPoints, row => Math.Log(branches[row].EffectiveRatio), new double[model.Size]);
        return model.Voltages(bus =>
        {
            int node = model.Pattern.NodeOf[bus];
            return (Math.Exp(sizes[node]), double.RadiansToDegrees(angles[node]) + turns[bus]);
        });

        double LogSetPoint(int node) =>
            model.Network.Generators[model.RegulatorAt(node)!.Value].Vg is > 0 and double vg ? Math.Log(vg) : 0;

        // What the vector groups leave of a shift. Around a loop theirs may add up to a whole turn.
        double Shift(int row)
        {
            double across = turns[model.Topology.From[row]] - turns[model.Topology.To[row]];
            return double.DegreesToRadians(Math.IEEERemainder(branches[row].Shift - across, 360));
        }
    }

    /// <summary>The units' surplus is the loss, which the loads take in proportion, and not the slack alone.</summary>
    private static double[] Injections(GridModel model)
    {
        double[] injections = model.ByNode(bus => -(bus.Pd + bus.Gs) / model.BaseMva);
        double[] loads = Array.ConvertAll(injections, injection => Math.Max(0, -injection));
        foreach (int unit in model.RunningUnits)
            injections[model.Units[unit].Node] += model.Network.Generators[unit].Pg / model.BaseMva;

        foreach (var island in model.LiveNodes.GroupBy(model.IslandOfNode))
        {
            double surplus = Math.Max(0, island.Sum(node => injections[node]));
            double load = island.Sum(node => loads[node]);
            foreach (int node in island.Where(node => loads[node] > 0))
                injections[node] -= surplus * loads[node] / load;
        }
        return injections;
    }

    private static double[] Solve(
        GridModel model, Dictionary<int, double> held, Func<int, double> offsetOf, double[] injections)
    {
        var matrix = new CoordinateStorage<double>(model.Size, model.Size, model.Size + 4 * model.Branches.Length);
        foreach (int row in model.ClosedBranches)
        {
            var branch = model.Branches[row];
            double admittance = Math.Clamp(branch.Series.Magnitude, LeastAdmittance, MostAdmittance);
            AddEnd(branch.From, branch.To, admittance, offsetOf(row));
            AddEnd(branch.To, branch.From, admittance, -offsetOf(row));
        }
        for (int node = 0; node < model.Size; node++)
        {
            if (model.IsLive(node) && !held.ContainsKey(node))
                continue;
            matrix.At(node, node, 1);
            injections[node] = held.GetValueOrDefault(node);
        }

        // The nodes are in an order of little fill already.
        var factors = SparseLDL.Create(CompressedColumnStorage<double>.OfIndexed(matrix), ColumnOrdering.Natural);
        var solution = new double[model.Size];
        factors.Solve(injections, solution);
        return solution;

        void AddEnd(int node, int other, double admittance, double offset)
        {
            if (held.ContainsKey(node))
                return;
            matrix.At(node, node, admittance);
            injections[node] += admittance * offset;
            if (held.TryGetValue(other, out double value))
                injections[node] += admittance * value;
            else
                matrix.At(node, other, -admittance);
        }
    }
}
