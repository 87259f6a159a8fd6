namespace OpfCluster.Grid.Flow;

/// <summary>
/// The angles that transformers' vector groups put between the parts of a network. From a start that lacks them,
/// Newton's method fails, or ends on a solution at almost no voltage.
/// </summary>
internal static class StartAngles
{
    /// <summary>A vector group turns by a multiple of 30°. A smaller shift, in degrees, only steers the flow.</summary>
    private const double SmallestTurn = 20;

    /// <summary>
    /// For each bus row, in degrees from its electrical island's slack. Null if no transformer turns as far.
    /// </summary>
    public static double[]? Turns(GridModel model)
    {
        if (!model.ClosedBranches.Any(row => TurnOf(model, row) != 0))
            return null;

        var topology = model.Topology;
        var turns = new double[model.Size];
        var isReached = new bool[model.Size];
        Queue<int> reached = new(model.Roles.Slacks.Select(slack => topology.UnitBus[slack]));
        foreach (int bus in reached)
            isReached[bus] = true;
        while (reached.TryDequeue(out int bus))
        {
            foreach (int row in model.BranchesAt[model.Pattern.NodeOf[bus]])
            {
                bool isFrom = topology.From[row] == bus;
                int other = isFrom ? topology.To[row] : topology.From[row];
                if (isReached[other])
                    continue;
                turns[other] = turns[bus] + (isFrom ? -1 : 1) * TurnOf(model, row);
                isReached[other] = true;
                reached.Enqueue(other);
            }
        }
        return turns;
    }

    /// <summary>Whether the case's own angles lie nearer to a flat start than to those turns.</summary>
    public static bool AreMissingFromCase(GridModel model)
    {
        double withTurns = 0, without = 0;
        foreach (int row in model.ClosedBranches.Where(row => TurnOf(model, row) != 0))
        {
            double across = model.BusAt(model.Branches[row].From).Va - model.BusAt(model.Branches[row].To).Va;
            withTurns += Math.Abs(Math.IEEERemainder(across - TurnOf(model, row), 360));
            without += Math.Abs(Math.IEEERemainder(across, 360));
        }
        return without < withTurns / 2;
    }

    private static double TurnOf(GridModel model, int row) =>
        model.Network.Branches[row].Shift is double shift && Math.Abs(shift) >= SmallestTurn ? shift : 0;
}
