using System.Runtime.CompilerServices;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>angmin ≤ θ_from − θ_to ≤ angmax, by the branch's row. They hold in the intact state only.</summary>
internal sealed class AngleLimits(LimitRules rules) : LimitFamily(rules)
{
    /// <summary>An angle below this share of the nearer bound is far off, and spared its arctangent.</summary>
    private const double FarShare = 0.7;

    /// <summary>That test is on the tangent, so it must stay clear of a right angle. In radians.</summary>
    private const double WidestFarAngle = 1.4;

    private readonly (int Row, double FarTangent)[] limited = rules.IsIntact ? FindLimited(rules.Model) : [];

    public override string Name => "angle";

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(limited.Select(branch => branch.Row));

    /// <summary>Across a reactance of 0.1 p.u., a radian drives ten p.u. of power.</summary>
    public override double PenaltyScale => 10;

    /// <summary>The reach is in radians.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        var voltage = lanes.Voltage;
        foreach (var (row, farTangent) in limited)
        {
            int from = 2 * Model.Branches[row].From;
            int to = 2 * Model.Branches[row].To;
            T cosine = T.MulAdd(voltage[from], voltage[to], voltage[from + 1] * voltage[to + 1]);
            T sine = voltage[from + 1] * voltage[to] - voltage[from] * voltage[to + 1];
            int near = active & ~T.Above(T.All(farTangent) * cosine, T.Abs(sine));
            if (near != 0)
                found.AddSidesWithin(reach, near, row);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        var ends = Model.Branches[limit.Index];
        var branch = Model.Network.Branches[limit.Index];
        double angle = (state.Voltage(ends.From) / state.Voltage(ends.To)).Phase;
        return (angle, double.DegreesToRadians(limit.Upper ? branch.AngleMax : branch.AngleMin));
    }

    public override Part[] Parts(GridState state, Quantity limit)
    {
        var ends = Model.Branches[limit.Index];
        return [Part.Angle(ends.From, limit.Sign), Part.Angle(ends.To, -limit.Sign)];
    }

    public override LimitWording Describe(Quantity limit)
    {
        string subject = $"angle across {Model.Labels.Branch(limit.Index)}";
        return new("angle", subject, SideName(limit), "degrees", 180 / Math.PI) { Branch = limit.Index + 1 };
    }

    private static (int, double)[] FindLimited(GridModel model)
    {
        var branches = model.Network.Branches;
        var limited = model.ClosedBranches.Where(row => IsLimited(branches[row]));
        return [.. limited.Select(row => (row, FarTangent(branches[row])))];
    }

    /// <summary>MATPOWER writes no limit as 0 on both sides, or as a band of a full turn.</summary>
    private static bool IsLimited(Branch branch) =>
        branch is not ({ AngleMin: 0, AngleMax: 0 } or { AngleMin: <= -180, AngleMax: >= 180 });

    private static double FarTangent(Branch branch)
    {
        double nearerBound = double.DegreesToRadians(Math.Min(-branch.AngleMin, branch.AngleMax));
        return Math.Tan(Math.Clamp(FarShare * nearerBound, 0, WidestFarAngle));
    }
}
