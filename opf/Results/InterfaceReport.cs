using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>An interface's intact flow and limits, and its lowest and highest flow over the enforced outages.</summary>
public sealed record InterfaceState(string Name, double Mw, double? Min, double? Max, double? Lowest, double? Highest);

/// <summary>Gathers the flows across a study's interfaces.</summary>
/// <param name="Ranges">The lowest and highest of each, over the outages so far.</param>
internal sealed record InterfaceReport(Band[] Ranges)
{
    public static InterfaceReport None(OpfProblem problem) => new(Array.ConvertAll(Of(problem), _ => Band.None));

    /// <summary>Takes in the state after one outage.</summary>
    public void Add(OpfProblem problem, GridState state)
    {
        foreach (var (place, across) in Of(problem).Index())
        {
            if (across.Outage is null || across.Outage == state.Outage!.Name)
                Add(place, Megawatts(problem, across, state));
        }
    }

    public void Add(InterfaceReport others)
    {
        foreach (var (place, range) in others.Ranges.Index())
        {
            if (range is not { Min: double lowest, Max: double highest })
                continue;
            Add(place, lowest);
            Add(place, highest);
        }
    }

    /// <summary>Null where the study has none.</summary>
    public InterfaceState[]? Describe(OpfProblem problem, GridState intact)
    {
        return Ranges.Length == 0 ? null : [.. Of(problem).Zip(Ranges, Described)];

        InterfaceState Described(Interface across, Band range)
        {
            var limits = across.Outage is null ? problem.IntactLimits.Rules.BandOf(across) : Band.None;
            return new(across.Name, Megawatts(problem, across, intact), limits.Min, limits.Max, range.Min, range.Max);
        }
    }

    private static Interface[] Of(OpfProblem problem) => problem.IntactLimits.Rules.Interfaces;

    private static double Megawatts(OpfProblem problem, Interface across, GridState state) =>
        InterfaceLimits.FlowAcross(across, state) * problem.Model.BaseMva;

    private void Add(int place, double flow)
    {
        var (lowest, highest) = Ranges[place];
        Ranges[place] = new Band(Math.Min(lowest ?? flow, flow), Math.Max(highest ?? flow, flow));
    }
}
