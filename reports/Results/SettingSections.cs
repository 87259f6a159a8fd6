using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Reports.Results;

/// <summary>The parts of a report that are about one setting, whether a search found it or it was given.</summary>
internal sealed class SettingSections(Page page, Findings findings)
{
    /// <summary>The tables of the setting are whole.</summary>
    private const int AllRows = int.MaxValue;

    private readonly Solution solution = findings.Solution;
    private readonly Identities names = findings.Names;

    /// <summary>A verdict as a sentence. That a setting is not secure stays in capitals.</summary>
    public static string Verdict(CheckResult check)
    {
        var (word, sequel) = check.Verdict;
        return (word == Insecurity.Word ? word : word[0] + word[1..].ToLowerInvariant()) + sequel;
    }

    /// <summary>Each control beside its value in the case, which the result of an earlier release lacks.</summary>
    public void AddControls(string heading)
    {
        page.Heading(heading);

        string[] header =
            ["generator", "bus", "output (MW)", "in the case", "set-point (p.u.)", "in the case", "reactive (MVAr)"];
        page.FoldedTable("Generators", header, solution.Generators.Select(UnitRow), AllRows, open: true);

        var taps = solution.Taps.Select(tap =>
            new[] { names.Branch(tap.Branch), Ratio(tap.Ratio), Ratio(tap.CaseRatio) });
        page.FoldedTable("Taps", ["branch", "ratio", "in the case"], taps, AllRows);

        var shunts = solution.Shunts.Select(ShuntRow);
        page.FoldedTable("Shunts", ["bus", "setting (MVAr)", "in the case"], shunts, AllRows);

        var shifters = (solution.Shifters ?? []).Select(shifter =>
            new[] { names.Branch(shifter.Branch), Power(shifter.Shift), Power(shifter.CaseShift) });
        page.FoldedTable("Phase shifters", ["branch", "shift (degrees)", "in the case"], shifters, AllRows);

        var lines = (solution.DcLines ?? []).Select(line =>
            new[] { $"{line.Row}", names.Bus(line.From), names.Bus(line.To), Power(line.Pf), Power(line.Pt) });
        page.FoldedTable("DC lines", ["DC line", "from", "to", "sent (MW)", "delivered (MW)"], lines, AllRows);
    }

    public void AddDispatch()
    {
        if (solution.Objectives.Count == 0)
            return;
        page.Heading("Dispatch");
        ResultCharts.Dispatch(page, solution.Generators);
        if (solution.Costs is { Count: > 1 } costs)
            page.Table(["kind of cost", "$/h"], costs.Select(cost => new[] { cost.Key, $"{cost.Value:N2}" }));
    }

    public void AddWhatBinds()
    {
        if (solution.Binding.Count == 0)
            return;
        page.Heading("What binds");
        string objective = solution.Objectives.Keys.FirstOrDefault("objective");
        page.SearchTable("binding", "Limits that are just met", solution.Binding,
            new("limit", limit => limit.Description, Filter.Search),
            new($"shadow price ({UnitOf(objective) ?? objective})", LimitReports.ShadowPrice));
    }

    public void AddStudy(StudySource study)
    {
        string hash = study.CaseSha256 is null ? "" : $", SHA-256 {study.CaseSha256}";
        page.Paragraph($"Case {study.Case}{hash}.");
        foreach (var file in study.Files)
            page.Folded(file.Name, open: false, inner => inner.Listing(file.Text));
    }

    private string[] UnitRow(UnitSetting unit) =>
    [
        unit.Id is null ? $"{unit.Row}" : $"{unit.Row} (ID {unit.Id})", names.Bus(unit.Bus),
        Power(unit.Pg), Power(unit.CasePg),
        Ratio(unit.Vg), Ratio(unit.CaseVg),
        Power(unit.Qg),
    ];

    private string[] ShuntRow(ShuntSetting shunt) => [names.Bus(shunt.Bus), Power(shunt.Mvar), Power(shunt.CaseMvar)];

    /// <summary>Adding 0 turns -0 into 0, which prints without a sign.</summary>
    private static string Power(double? value) => value is { } known ? $"{Math.Round(known, 2) + 0.0:N2}" : "";

    private static string Ratio(double? value) => $"{value:0.0000}";
}
