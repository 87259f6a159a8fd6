using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>An interface's intact flow and limits, and its lowest and highest flow over the enforced outages.</summary>
public sealed record InterfaceState(string Name, double Mw, double? Min, double? Max, double? Lowest, double? Highest);

/// <summary>Gathers the flows across a study's interfaces.</summary>
internal sealed class InterfaceReport(OpfProblem problem)
{
    private readonly Interface[] interfaces = problem.IntactLimits.Rules.Interfaces;
    private readonly Band[] ranges = Array.ConvertAll(problem.IntactLimits.Rules.Interfaces, _ => Band.None);

    /// <summary>Takes in the state after one outage. Any thread may call it.</summary>
    public void Add(GridState state)
    {
        foreach (var (place, across) in interfaces.Index())
        {
            if (across.Outage is not null && across.Outage != state.Outage!.Name)
                continue;
            double flow = Megawatts(across, state);
            lock (ranges)
            {
                var (lowest, highest) = ranges[place];
                ranges[place] = new Band(Math.Min(lowest ?? flow, flow), Math.Max(highest ?? flow, flow));
            }
        }
    }

    /// <summary>Null where the study has none.</summary>
    public InterfaceState[]? Describe(GridState intact)
    {
        return interfaces.Length == 0 ? null : [.. interfaces.Zip(ranges, Described)];

        InterfaceState Described(Interface across, Band range)
        {
            var limits = across.Outage is null ? problem.IntactLimits.Rules.BandOf(across) : Band.None;
            return new(across.Name, Megawatts(across, intact), limits.Min, limits.Max, range.Min, range.Max);
        }
    }

    private double Megawatts(Interface across, GridState state) =>
        InterfaceLimits.FlowAcross(across, state) * problem.Model.BaseMva;
}
