using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>The limits that hold after the outages of one list, in words.</summary>
internal sealed class CriteriaWords(LimitRules rules)
{
    private readonly Security criteria = rules.Criteria;
    private readonly GridModel model = rules.Model;
    private readonly int branches = rules.Model.ModelledBranches.Count(rules.Criteria.MonitorsBranch);

    /// <summary>Of the monitored branches that carry a flow.</summary>
    public int UnratedBranches => branches - rules.Ratings.Rated.Length;

    public override string ToString()
    {
        string?[] clauses = [Monitored(), Voltages(), Deviations(), Flows(), Interfaces()];
        return string.Join("; ", clauses.OfType<string>());
    }

    private string? Monitored() => criteria.Monitor is null
        ? null
        : $"monitored: {Places().Count(IsMonitored):N0} of {Places().Count():N0} buses "
            + $"and {branches:N0} of {model.ModelledBranches.Length:N0} branches";

    private IEnumerable<Bus> Places() => model.LiveNodes.Select(model.BusAt).Where(bus => !bus.IsStar);

    private bool IsMonitored(Bus bus) => criteria.MonitorsBus(bus.Number);

    private string Voltages()
    {
        if (!rules.Enforces(LimitGroups.Voltage) || rules.MonitoredNodes.Length == 0)
            return "voltages are free";
        var listed = criteria.Monitor?.Bands ?? [];
        if (listed.Count == 0)
            return GeneralBand();

        var bands = rules.MonitoredNodes.Select(model.BusAt).Select(criteria.BandOf).Distinct().ToArray();
        if (bands is [var (min, max)])
            return $"{min} to {max} p.u.";
        return listed.Count < criteria.Monitor!.Buses.Count
            ? $"the ranges of the .mon file, else {GeneralBand()}"
            : "the ranges of the .mon file";
    }

    private string GeneralBand() => criteria switch
    {
        { WidensBands: true } when model.Network.Buses.Any(bus => bus.EmergencyBand is not null) =>
            "each bus's emergency band",
        { WidensBands: true } =>
            $"each bus's band, widened to at least {Security.EmergencyVmin} to {Security.EmergencyVmax} p.u.",
        { Vmin: null, Vmax: null } => "each bus's own band",
        { Vmin: null } => $"each bus's own minimum to {criteria.Vmax} p.u.",
        { Vmax: null } => $"{criteria.Vmin} p.u. to each bus's own maximum",
        _ => $"{criteria.Vmin} to {criteria.Vmax} p.u.",
    };

    private string? Deviations()
    {
        if (!criteria.LimitsDeviation() || !rules.Enforces(LimitGroups.Voltage))
            return null;
        Band[] limited = [.. Places().Select(criteria.DeviationOf).Where(band => band != Band.None)];
        string where = criteria.Monitor?.Deviations.Count > 0 ? $" at {limited.Length:N0} of the buses" : "";
        return limited.Distinct().ToArray() switch
        {
            [] => null,
            [{ Max: null } only] => $"a drop of at most {-only.Min} p.u.{where}",
            [{ Min: null } only] => $"a rise of at most {only.Max} p.u.{where}",
            [var only] => $"a drop of at most {-only.Min} and a rise of at most {only.Max} p.u.{where}",
            _ => $"the deviations of the .mon file{where}",
        };
    }

    private string Flows()
    {
        if (!rules.Enforces(LimitGroups.Flow) || (criteria.Monitor is not null && branches == 0))
            return "flows are free";
        if (UnratedBranches == branches)
        {
            string which = criteria.Monitor is null ? "" : "monitored ";
            return $"no {which}branch has a rating, so this says nothing of flows";
        }

        string column = criteria.Rating switch
        {
            Rating.A => "rating A",
            Rating.Emergency => "rating B, else C, and at least A",
            _ => $"rating {criteria.Rating}, else A",
        };
        string rating = criteria.RatingScale == 1 ? column : $"{criteria.RatingScale} times {column}";
        return $"{rating}; branches with no rating: {UnratedBranches:N0} of {branches:N0}";
    }

    private string? Interfaces() => rules.Interfaces.Count(across => rules.BandOf(across) != Band.None) switch
    {
        0 => null,
        1 => "1 interface",
        int count => $"{count:N0} interfaces",
    };
}
