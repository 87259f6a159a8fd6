using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

internal enum LimitKind : byte
{
    /// <summary>A node's voltage.</summary>
    Voltage,

    /// <summary>The apparent power at a branch's to end if <c>Upper</c>, else at its from end.</summary>
    Flow,

    /// <summary>The reactive output of a node's units.</summary>
    Reactive,

    /// <summary>A unit's output.</summary>
    Active,

    /// <summary>The angle across a branch.</summary>
    Angle,

    /// <summary>A prohibited zone, by its place in <see cref="LimitTable.Zones"/>.</summary>
    Zone,

    /// <summary>
    /// After a unit is lost, the output of all that share the imbalance. It stands for the slack's limit, which is passed only once they
    /// are all at theirs.
    /// </summary>
    Reserve,

    /// <summary>
    /// How hard an outage strains the network, by the outage's row: the voltage difference across the open branch, or the sag at
    /// the lost unit's bus. No study limits it, but it rises steadily on the way to a collapse, so a search can steer by it.
    /// </summary>
    Strain,

    /// <summary>An objective, by its place in the study's list.</summary>
    Objective,

    /// <summary>A term of the cost, by its place in <see cref="ObjectiveFunctions.Kinks"/>.</summary>
    Kink,

    /// <summary>A term of the voltage deviation, by its node.</summary>
    Deviation,

    /// <summary>A node's L-index, of which the largest is the objective. Its excess is its value.</summary>
    Peak,
}

/// <summary>One side of one limit.</summary>
internal readonly record struct Limit(LimitKind Kind, int Index, bool Upper)
{
    /// <summary>Whether this is a part of an objective, and no constraint.</summary>
    public bool IsTerm() => Kind >= LimitKind.Kink;

    /// <summary>A number that tells limits apart and puts them in order.</summary>
    public int Code() => (int)Kind << 26 | Index << 1 | (Upper ? 1 : 0);
}

/// <summary>A limit and the amount, in p.u. or radians, by which a state passes it: negative while it holds.</summary>
internal readonly record struct Finding(Limit Limit, double Excess);

/// <summary>The limits that hold in one kind of state, intact or after an outage, in per unit.</summary>
internal sealed class LimitTable
{
    /// <summary>A setting is feasible if it passes no limit by more than this.</summary>
    public const double Tolerance = 1e-6;

    /// <summary>What a search allows itself, so that the last digits of another solve cannot overturn its verdict.</summary>
    public const double SearchTolerance = 5e-7;

    /// <param name="model">The network.</param>
    /// <param name="security">The rules after an outage, or null for the intact state.</param>
    /// <param name="zones">The prohibited zones that hold, in MW.</param>
    public LimitTable(GridModel model, Security? security, IEnumerable<Zone> zones)
    {
        Zones = [.. zones.Select(zone => new Zone(zone.Unit, zone.Low / model.BaseMva, zone.High / model.BaseMva))];
        Groups = security?.Limits ?? LimitGroups.All;
        Vmin = model.ByNode(bus => security?.Vmin ?? bus.Vmin);
        Vmax = model.ByNode(bus => security?.Vmax ?? bus.Vmax);
        LiveNodes = [.. Enumerable.Range(0, model.Size).Where(model.IsLive)];
        var branches = model.Network.Branches;
        Ratings = [.. branches.Select(branch => (security?.RatingScale ?? 1) / model.BaseMva * security?.Rating switch
        {
            Rating.B when branch.RateB > 0 => branch.RateB,
            Rating.C when branch.RateC > 0 => branch.RateC,
            _ => branch.RateA,
        })];
        RatedBranches = [.. model.ClosedBranches.Where(row => Ratings[row] > 0 && double.IsFinite(Ratings[row]))];
        Angles = [.. branches.Select(branch => (double.DegreesToRadians(branch.AngleMin), double.DegreesToRadians(branch.AngleMax)))];
        AngleLimited = security is not null ? [] : [.. model.ClosedBranches
            .Where(row => branches[row] is not ({ AngleMin: 0, AngleMax: 0 } or { AngleMin: <= -180, AngleMax: >= 180 }))
            .Select(row => (row, Math.Tan(Math.Clamp(0.7 * Math.Min(-Angles[row].Min, Angles[row].Max), 0, 1.4))))];
    }

    public LimitGroups Groups { get; }
    public Zone[] Zones { get; }
    public int[] LiveNodes { get; }
    public double[] Vmin { get; }
    public double[] Vmax { get; }
    public int[] RatedBranches { get; }
    public double[] Ratings { get; }
    public (double Min, double Max)[] Angles { get; }

    /// <summary>The branches with an angle limit, and the tangent of an angle below which both sides are far off.</summary>
    public (int Row, double SafeTangent)[] AngleLimited { get; }
}
