using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf;

/// <summary>A network, what may be adjusted, what to minimise and which outages to survive.</summary>
public sealed class Study
{
    private readonly Lazy<LocalEvaluator> local;

    internal Study(StudySpec spec)
    {
        Spec = spec;
        local = new(() => LocalEvaluator.For(new OpfProblem(OutsideViolations.EasedIn(spec))));
    }

    /// <summary>The case, after the study's edits.</summary>
    public Network Network => Spec.Network;

    internal StudySpec Spec { get; }

    internal OpfProblem Problem => local.Value.Problem;

    /// <summary>
    /// Reads a study file. A case file, or a name such as <c>demo:300</c>, gives the plain study of that case, and
    /// a folder the study of a scenario of the Grid Optimization Competition.
    /// </summary>
    /// <exception cref="InputException">The study or its case is missing or faulty.</exception>
    public static Study Load(string path) => new(StudyReader.Load(path));

    /// <summary>
    /// Reads a study's YAML. Errors name <paramref name="path"/>, and the files that it names are relative to that.
    /// </summary>
    /// <exception cref="InputException">The study or its case is faulty.</exception>
    public static Study Parse(string text, string path = "study.yaml") => new(StudyReader.Parse(text, path));

    /// <summary>
    /// Holds one setting against every limit and outage: that of a result or solution file, or else the case's own.
    /// In a corrective study it verifies the file's actions or, if there are none, looks for some.
    /// </summary>
    /// <param name="solutionPath">The file.</param>
    /// <param name="scenario">
    /// In a study with scenarios, which one, counted from 1. The default is the most probable.
    /// </param>
    /// <exception cref="InputException">The file is faulty, or does not fit the study.</exception>
    public Solution Check(string? solutionPath = null, int? scenario = null)
    {
        var (evaluator, certifier) = Given(solutionPath, scenario);
        return Task.Run(() => certifier.CertifyAsync(evaluator)).GetAwaiter().GetResult();
    }

    /// <summary>
    /// Searches as the study's <c>search</c> section says, on this process's thread pool, with the same result as the
    /// <c>opfcluster</c> command. Cancelling gives the best setting so far.
    /// </summary>
    /// <exception cref="InputException">The algorithm does not suit the study.</exception>
    public Task<SolveResult> SolveAsync(CancellationToken cancellation = default) =>
        Task.Run(() => InProcessHost.SolveAsync(ForSearch(), cancellation), CancellationToken.None);

    internal Activity Activity => local.Value.Activity;

    /// <summary>A result of a competition's scenario, just as it stands.</summary>
    internal CompetitionEntry EntryOf(string resultPath) =>
        new(local.Value, Given(resultPath, scenario: null, findsActions: false).Certifier);

    /// <summary>The setting that <see cref="Check"/> is given, and the evaluator of its scenario.</summary>
    internal (LocalEvaluator Evaluator, Certifier Certifier) Given(
        string? solutionPath, int? scenario, bool findsActions = true)
    {
        if (scenario < 1 || scenario > Spec.Scenarios.Length)
            throw new InputException($"there is no scenario {scenario}: the study has {Spec.Scenarios.Length}");

        int place = scenario - 1 ?? Spec.MainProblem();
        var evaluator = local.Value.Problems[place];
        var problem = evaluator.Problem;
        var given = solutionPath is null
            ? new GivenSetting([.. problem.Controls.All.Select(control => control.Initial)], null, [])
            : SolutionReader.Load(problem, solutionPath, place);

        var starts = problem.Model.Starts().Prepend(given.Voltages).OfType<double[]>();
        ReactiveRule? intactRule = solutionPath is null ? Spec.RuleOfOwnSetting() : null;
        double[] values = given.Values;
        if (solutionPath is null)
            values = evaluator.Use(new MatchedTransfers(new(values, starts) { IntactRule = intactRule }, values));
        var points = starts.Select(start => new OperatingPoint(values, start, intactRule));
        var certifier = new Certifier(values, starts)
        {
            Excusable = given.Unsecurable,
            IntactRule = intactRule,
            Worsening = Spec.Competition is null ? Spec.Security.Worsening ?? Worsening.Usual : null,
            GivenActions = given.Actions,
            FindsRemedies = Spec.Remedies,
            Playbook = findsActions && problem.IsCorrective && given.Actions is null
                ? Task.Run(() => FindActionsAsync(place, points)).GetAwaiter().GetResult()
                : Playbook.Empty,
        };
        return (evaluator, certifier);
    }

    private LocalEvaluator ForSearch() => Spec.Security.Monitor is null
        ? local.Value
        : LocalEvaluator.For(new OpfProblem(OutsideViolations.ForSearch(Spec)));

    /// <summary>From the first of some starts at which the setting has a power flow.</summary>
    private async Task<Playbook> FindActionsAsync(int scenario, IEnumerable<OperatingPoint> points)
    {
        var evaluator = new ProblemEvaluator(local.Value.Problems[scenario].Problem, scenario, local.Value)
        {
            Activity = Activity,
        };
        foreach (var point in points)
        {
            var sweep = await evaluator.SweepAsync(point, [], reach: 0);
            if (sweep.Intact.Converged)
                return await Planning.SolverFor(evaluator.Problem).Recourse.FinishAsync(point, evaluator);
        }
        return Playbook.Empty;
    }
}
