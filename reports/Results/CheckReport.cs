using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Pages;

namespace OpfCluster.Reports.Results;

/// <summary>A contingency analysis as <c>report.html</c>: what a given setting breaks, and then its state.</summary>
internal static class CheckReport
{
    public static string ToHtml(CheckResult check, StudySource study)
    {
        var page = new Page(study.Name);
        var findings = new Findings(check);
        var setting = new SettingSections(page, findings);
        var outages = new OutageSection(page, findings);
        var network = new NetworkSection(page, findings);

        page.Verdict(SettingSections.Verdict(check), good: Insecurity.IsSecure(check.Solution));
        outages.AddCounts();
        foreach (string warning in check.Warnings)
            page.Paragraph($"Warning: {warning}");
        new ViolationSection(page, findings).Add();
        outages.AddPlaybook();
        new RemedySection(findings).AddTo(page);
        network.AddDrawing();
        outages.AddOutages();
        network.AddBranches();
        network.AddBuses();

        setting.AddDispatch();
        setting.AddWhatBinds();
        setting.AddControls("The setting");
        page.Heading("This check");
        setting.AddStudy(study);
        return page.ToHtml();
    }
}
