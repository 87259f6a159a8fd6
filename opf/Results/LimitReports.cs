using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Results;

/// <summary>Puts a limit in one state into a sentence, from its family's wording.</summary>
internal static class LimitReports
{
    private const int Decimals = 4;

    /// <summary>A value this near its bound, in p.u., prints about the same, and is said to be at it.</summary>
    private const double AtBound = 1e-4;

    /// <summary>The change of a voltage limit, in p.u., that is about as small a favour as 1 MW is.</summary>
    private const double SmallVoltageChange = 0.001;

    /// <summary>It keeps a setting from being called feasible, by any reader of a result.</summary>
    public static LimitReport Unverified { get; } =
        new("unverified", "there was no time to check this setting against every outage");

    /// <summary>Where a search sets out from says nothing of the network.</summary>
    public static LimitReport NoFlowYet { get; } =
        new("convergence", "the search was stopped before it had reached a setting with a power flow");

    /// <param name="outage">Null for the intact state.</param>
    public static LimitReport Collapse(Outage? outage) => outage is null
        ? new("convergence", "the power flow of the intact network does not converge")
        : new("convergence", $"the power flow collapses after losing {outage}") { Outage = OutageName.Of(outage) };

    public static LimitReport LostLoad(Outage outage, double megawatts, OpfProblem problem)
    {
        double most = problem.LoadLimit.MegawattsFor(outage);
        return new("load", $"losing {outage} cuts off {megawatts:N1} MW of load, past the maxLostLoad of {most:N1}")
        {
            Outage = OutageName.Of(outage),
            Value = megawatts,
            Limit = most,
            Unit = "MW",
            Amount = (megawatts - most) / problem.Model.BaseMva,
        };
    }

    public static LimitReport Of(LimitFamily family, GridState state, Finding finding, double? pricePerUnit)
    {
        var wording = family.Describe(finding.Quantity);
        var (valuePerUnit, boundPerUnit) = family.Measure(state, finding.Quantity);
        double value = valuePerUnit * wording.Scale;
        double bound = boundPerUnit * wording.Scale;

        double shown = WithoutNegativeZero(Math.Round(value, Decimals));
        string after = state.Outage is null ? "" : $" after losing {state.Outage}";
        if (wording.IsBeforeAction)
            after += state.Outage is null ? " before any action" : " and before any action";
        double distance = Math.Abs(valuePerUnit - boundPerUnit) * wording.Scale;
        string relation = finding.Excess switch
        {
            > Feasibility.Tolerance => $"{Figures.Rounded(distance, digits: 3)} past",
            > -AtBound => "at",
            _ => "within",
        };
        string description = $"{wording.Subject} is {shown:0.####} {wording.Unit}{after}, "
            + $"{relation} its {wording.BoundName} of {bound:0.####}";

        return new LimitReport(wording.Kind, description)
        {
            Bus = wording.Bus,
            Branch = wording.Branch,
            Generator = wording.Generator,
            Interface = wording.Interface,
            Outage = state.Outage is null ? null : OutageName.Of(state.Outage),
            Value = value,
            Limit = bound,
            Unit = wording.Unit,
            Amount = finding.Excess,
            ShadowPrice = pricePerUnit / wording.Scale,
        };
    }

    public static string PriceUnit(LimitReport report) =>
        report.Unit == "degrees" ? "per degree" : $"per {report.Unit}";

    /// <summary>What a small change of a limit is worth, by which prices of different kinds can be ranked.</summary>
    public static double? ComparablePrice(LimitReport report) =>
        report.ShadowPrice * (report.Unit == "p.u." ? SmallVoltageChange : 1);

    /// <summary>−0 prints with its sign, and adding 0 makes it 0.</summary>
    public static double WithoutNegativeZero(double value) => value + 0.0;

    /// <summary>With its unit. Empty where there is none.</summary>
    public static string ShadowPrice(LimitReport limit) =>
        limit.ShadowPrice > 0 ? $"{ObjectiveWords.Price(limit.ShadowPrice)} {PriceUnit(limit)}" : "";
}
