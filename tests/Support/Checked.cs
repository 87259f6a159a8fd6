using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Support;

/// <summary>A contingency analysis as <c>check</c> makes it, without the time that a process takes to start.</summary>
internal static class Checked
{
    /// <param name="path">A study or a case.</param>
    /// <param name="everyOutage">As under <c>--n-1</c>.</param>
    public static StoredRun Of(string path, bool everyOutage = true)
    {
        var study = new Study(StudyReader.Load(path, added: everyOutage ? AddedOutages.Every : default));
        var solution = study.Check();
        var check = new CheckResult(solution, ContingencyReport.Of(study.Problem, solution), study.Problem.Warnings);
        return new StoredRun(check, study.Spec.Source, Result: null);
    }
}
