using OpfCluster.Grid.Flow.Regulators;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The corners at which buses reach a reactive limit, or recover from one: see <see cref="CornerRules"/>. A bus that a
/// scheme holds just has the slopes of its present side.
/// </summary>
internal sealed class SaturationCorners<T> where T : unmanaged, ILanes<T>
{
    /// <summary>Of one outage. Each costs a gradient.</summary>
    private const int MostRows = 30;

    /// <summary>In p.u. The network behind a bus's own branches has about this reactance.</summary>
    private const double UsualReactance = 0.02;

    /// <summary>It only keeps an odd network from dividing by 0.</summary>
    private const double LeastOwnSlope = 1e-3;

    private readonly Workspace<T> workspace;
    private readonly RegulatedBus<T>[] buses;

    /// <summary>For each node, roughly what its reactive output gains with its ln|V|.</summary>
    private readonly double[] ownSlopes;
    private readonly double[] intactOutputs;

    public SaturationCorners(Workspace<T> workspace)
    {
        this.workspace = workspace;
        var model = workspace.Problem.Model;
        buses = Array.FindAll(workspace.Lanes.RegulatedBuses, bus => bus.Scheme is null);
        ownSlopes = Array.ConvertAll(model.AdmittanceAtNodes(), admittance => 1 / (1 / admittance + UsualReactance));
        intactOutputs = new double[model.Size];
    }

    /// <summary>Takes in the intact state, which the lanes hold.</summary>
    public void LoadIntact()
    {
        foreach (var bus in buses)
            intactOutputs[bus.Node] = Lane.Of(bus.Output(), 0);
    }

    /// <summary>Gives the corners that are worth a row, and settles the slopes at all others.</summary>
    /// <param name="lane">The lane that the sensitivities have turned to.</param>
    /// <param name="hasLagrangian">Whether they hold the gradient of the outage's Lagrangian.</param>
    /// <param name="rules">The rules.</param>
    /// <param name="kept">The share of a change of its intact reactive output that each saturated node keeps.</param>
    public Corner[] Choose(int lane, bool hasLagrangian, CornerRules rules, double[] kept)
    {
        List<Corner> corners = [];
        foreach (var bus in buses)
        {
            int node = bus.Node;
            if (workspace.Lanes.Served[node, lane] < 1 || !(Lane.Of(bus.HasRange(), lane) > 0))
                continue;

            double change = Lane.Of(bus.Output(), lane) - intactOutputs[node];
            Corner? corner = null;
            if (!workspace.Lanes.Regulates(node, lane))
            {
                double sag = Lane.Of(bus.Sag(), lane);
                double byLoad = hasLagrangian ? workspace.Sensitivities.SlopeByLoad(2 * node + 1, 0) : 0;
                double slope = Math.Sign(sag) * byLoad;
                double depth = Math.Abs(sag) * ownSlopes[node];
                double asked = depth + Math.Max(0, Math.Sign(sag) * change);
                double excess = -QuantityParts.RecoveryScale * Math.Abs(sag);
                var recovery = new Finding(Quantity.BusRecovery(node, sag > 0), excess);
                corner = rules.Convex(recovery, slope, asked, depth);
                kept[node] = rules.OnPlateau(slope, asked, depth);
            }
            else if (hasLagrangian)
            {
                double byVoltage = workspace.Sensitivities.SlopeBy(FullSpace.LogVoltage(node), 0);
                var limit = Quantity.Regulation(node, upper: byVoltage < 0);
                double room = Math.Max(0, -Lane.Of(limit.Upper ? bus.PastMaximum() : bus.PastMinimum(), lane));
                double slope = Math.Abs(byVoltage) / ownSlopes[node];
                corner = rules.Convex(new Finding(limit, -room), slope, limit.Sign * change, room);
            }
            if (corner is not null)
                corners.Add(corner);
        }

        Corner[] chosen = [.. corners.OrderByDescending(corner => corner.Worth).Take(MostRows)];
        foreach (var corner in chosen)
            kept[corner.Finding.Quantity.Index] = 0;
        return chosen;
    }

    /// <summary>
    /// What passing a corner's row costs. That takes the bus's true stiffness, which the row's own gradient has.
    /// </summary>
    /// <param name="corner">The corner.</param>
    /// <param name="column">The lane in which the sensitivities hold that gradient.</param>
    public double PriceOf(Corner corner, int column)
    {
        var quantity = corner.Finding.Quantity;
        int node = quantity.Index;
        if (quantity.Role == QuantityRole.BusRecovery)
        {
            double byOutput = -quantity.Sign * workspace.Sensitivities.SlopeByLoad(2 * node + 1, column);
            return corner.Slope / Math.Max(byOutput, LeastOwnSlope);
        }
        double ownSlope = quantity.Sign * workspace.Sensitivities.SlopeBy(FullSpace.LogVoltage(node), column);
        return corner.Slope * ownSlopes[node] / Math.Max(ownSlope, LeastOwnSlope);
    }
}
