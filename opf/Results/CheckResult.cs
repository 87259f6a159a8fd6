namespace OpfCluster.Opf.Results;

/// <summary>A setting as it was held against a study, whether or not a search found it.</summary>
internal sealed record CheckResult(Solution Solution, Contingencies Contingencies, IReadOnlyList<string> Warnings)
{
    public Insecurity Insecurity { get; private init; } = new(Solution, Contingencies);

    /// <summary>Null unless the study is a scenario of the competition.</summary>
    public ScoreParts? Score { get; init; }

    /// <summary>The verdict's words in capitals, and then the objectives.</summary>
    public (string Word, string Sequel) Verdict
    {
        get
        {
            string objectives = Insecurity.ObjectivesAndPenalty(Solution);
            if (Solution.Unverified)
                return ("UNVERIFIED", $", as its outages were not checked: {objectives}");
            bool isInsecure = Insecurity.Exists || Solution.Outages.Any(state => state.Fails());
            return (Solution.Feasible, isInsecure) switch
            {
                (true, false) => ("FEASIBLE", $": {objectives}"),
                (true, true) => (Insecurity.Word, $" {Insecurity.Extent}: {objectives}"),
                (false, false) => ("INFEASIBLE", $": {objectives}"),
                (false, true) => ("INFEASIBLE", $", and {Insecurity.Word} {Insecurity.Extent}: {objectives}"),
            };
        }
    }

    public static CheckResult OfBest(SolveResult result) => new(result.Best, result.Contingencies, result.Warnings)
    {
        Insecurity = new(result.Best, result.Contingencies) { Unfinished = result.Security?.Unfinished },
    };
}
