using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>
/// The coordinator's side of one search: it plans an epoch, and merges the islands' reports in island order. Its
/// properties are its whole state. A checkpoint has a record for each, which a new property must be added to.
/// </summary>
internal abstract class Strategy
{
    /// <summary>
    /// Objectives within this share of each other differ by no more than the limits' tolerance is worth.
    /// </summary>
    private const double SameObjective = 1e-6;

    public int Epochs { get; set; }
    public long Evaluations { get; set; }
    public long PowerFlows { get; set; }
    public long Migrations { get; set; }
    public Effort Effort { get; set; } = Effort.None;
    public bool IsDone { get; set; }

    /// <summary>Whether it is done because its evaluations have run out.</summary>
    public bool IsOutOfBudget { get; set; }
    public Incumbent? Incumbent { get; set; }

    /// <summary>The best refined setting, from which further refinements set out.</summary>
    public WarmStart? WarmStart { get; set; }

    /// <summary>That setting as a sweep of every outage found it.</summary>
    public Incumbent? VerifiedWarmStart { get; set; }

    /// <summary>With several objectives, the Pareto archive. It survives every outage the incumbent does.</summary>
    public List<Incumbent> Front { get; set; } = [];

    /// <summary>Null unless the search has ended with the surrogate's networks.</summary>
    public SurrogateReport? Surrogate { get; set; }

    /// <summary>Null unless a repair has bettered what the search had found.</summary>
    public RepairReport? Repair { get; set; }

    /// <summary>The outages that the search holds its candidates against.</summary>
    public int[] WorkingSet { get; set; } = [];
    public History History { get; set; } = new();

    /// <summary>Voltages that the next candidates are likely to solve from.</summary>
    public double[] StartVoltages { get; set; } = [];

    /// <summary>The answer to a like problem, to set out from. Only the first epoch reads it.</summary>
    public Iterate? Origin { get; set; }

    /// <param name="advance">Has an island, by its number in this search, carry out an order.</param>
    /// <param name="evaluator">For the coordinator's own power flows.</param>
    /// <param name="plan">The search's settings.</param>
    /// <param name="timeSpent">The share of a time limit that has passed.</param>
    public async Task RunEpochAsync(
        Func<int, Order, Task<Report>> advance, ProblemEvaluator evaluator, SearchPlan plan, double timeSpent)
    {
        if (Epochs == 0)
            await BeginAsync(evaluator, plan);

        var orders = PlanEpoch(evaluator.Problem, plan, timeSpent);
        var given = evaluator.Strand.Pause();
        var answers = orders.Select((order, island) => advance(island, order with { Given = given }));
        var reports = await Task.WhenAll(answers);
        evaluator.Strand.Resume(reports.Select(report => report.Effort));
        Evaluations = reports.Sum(report => report.Evaluations);
        double progress = Math.Max(timeSpent, (double)Evaluations / plan.Budget);
        await MergeAsync(reports, evaluator, plan, progress);

        if (IsDone && plan.Reserve > 0 && Front.Count > 0)
            await ImproveCompromiseAsync(evaluator, plan);

        PowerFlows += evaluator.PowerFlows + reports.Sum(report => report.PowerFlows);
        History.Record(this, reports, evaluator.Problem.Study.Objectives[0].Sense());
        Epochs++;
        var ofEpoch = evaluator.Strand.Pause();
        Effort = ofEpoch with { Work = Effort.Work + ofEpoch.Work };
    }

    /// <summary>
    /// The setting to report: the best compromise where there is a front. A point on the way to an optimum may lean on
    /// the tolerance, and so be a hair better than the optimum itself.
    /// </summary>
    public Incumbent? Choice()
    {
        if (Front.Count > 0)
            return Front[Pareto.Compromise([.. Front.Select(point => point.Objectives)])];
        return IsWarmStartAsGood() ? VerifiedWarmStart : Incumbent;
    }

    /// <summary>The refinement that ended at the chosen setting, if one did. It knows the multipliers.</summary>
    public WarmStart? RefinedChoice() => IsWarmStartAsGood() ? WarmStart : null;

    /// <summary>Whether it has got far enough that finding no feasible setting suggests that there is none.</summary>
    public virtual bool HasVerdict() => IsDone;

    /// <summary>An order for each island.</summary>
    protected abstract Order[] PlanEpoch(OpfProblem problem, SearchPlan plan, double timeSpent);

    /// <summary>Takes in the islands' reports. The progress is the share of the budget or time that is spent.</summary>
    protected abstract Task MergeAsync(Report[] reports, ProblemEvaluator evaluator, SearchPlan plan, double progress);

    /// <summary>Whether a setting that fails fewer outages is the better one, however badly it fails them.</summary>
    protected abstract bool RanksByCount(SearchPlan plan);

    /// <summary>Whether the settings on its way face no outages, and only those that it ends at do.</summary>
    protected virtual bool SparesSweeps(OpfProblem problem) => false;

    /// <summary>
    /// Finds a first incumbent: the <see cref="Origin"/>, which is dropped if it has no power flow, or else one of the
    /// settings that come with the case.
    /// </summary>
    protected virtual async Task BeginAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        var model = evaluator.Problem.Model;
        StartVoltages = model.FlatVoltages();
        if (Origin is not null)
            await TryStartsAsync([Origin.Setting], [Origin.Voltages]);
        if (Incumbent is not null)
            return;

        Origin = null;
        double[][] usual = StartingSettings.Of(evaluator.Problem);
        await TryStartsAsync(usual, [model.CaseVoltages(), model.FlatVoltages()]);
        if (Incumbent is null)
            await TryStartsAsync(usual, [model.LinearVoltages]);

        async Task TryStartsAsync(double[][] settings, double[][] starts)
        {
            foreach (double[] setting in settings)
            {
                var proposal = new Proposal(setting, [])
                {
                    Completion = Completion.BeforeOutages,
                    IsProvisional = SparesSweeps(evaluator.Problem),
                };
                foreach (double[] voltages in starts.TakeWhile(_ => Incumbent is null))
                    await VerifyAsync([proposal with { Voltages = voltages }], evaluator, plan);
            }
        }
    }

    protected Proposal FromStartVoltages(double[] setting) => new(setting, StartVoltages);

    /// <summary>Sweeps every outage at each setting, and keeps the best. Only this makes an incumbent.</summary>
    protected async Task<Sweep[]> VerifyAsync(
        Proposal[] proposals, ProblemEvaluator evaluator, SearchPlan plan, double reach = 0)
    {
        var problem = evaluator.Problem;
        var sweeps = await evaluator.SideBySideAsync(
            proposals,
            (proposal, branch) => branch.SweepAsync(proposal.Point(problem), proposal.States(problem), reach));

        var swept = proposals.Zip(sweeps, (proposal, sweep) => proposal.Verified(problem, sweep));
        Incumbent[] verified = [.. swept.OfType<Incumbent>()];
        foreach (var setting in verified)
        {
            if (!setting.Beats(Incumbent, RanksByCount(plan)))
                continue;
            Incumbent = setting;
            StartVoltages = setting.Voltages;
        }
        if (problem.Objectives.Length > 1)
            MergeIntoFront(Array.FindAll(verified, setting => !setting.IsProvisional), plan);
        return sweeps;
    }

    private bool IsWarmStartAsGood()
    {
        if (WarmStart is not { IsFeasible: true } || VerifiedWarmStart!.Failed.Length > Incumbent!.Failed.Length)
            return false;
        double best = Incumbent.Objectives[0];
        return VerifiedWarmStart.Objectives[0] - best <= SameObjective * Math.Abs(best);
    }

    private async Task ImproveCompromiseAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        var search = new CompromiseSearch(Choice()!, WorkingSet, evaluator, plan);
        double[][] proposals = await search.ProposeAsync();
        await VerifyAsync([.. proposals.Select(FromStartVoltages)], evaluator, plan);
        Evaluations += search.Evaluations;
        Surrogate = search.Report;
    }

    private void MergeIntoFront(Incumbent[] verified, SearchPlan plan)
    {
        int[] excused = plan.Policies.ExcusesUnsecurable && Incumbent is not null ? Incumbent.Failed : [];
        int size = plan.Spec.ArchiveSize;
        Front = Archive.Merge(Front.Where(IsSecure), verified.Where(IsSecure), point => point.Objectives, size);

        bool IsSecure(Incumbent point) => point.IntactViolation == 0 && !point.Failed.Except(excused).Any();
    }

    /// <summary>A setting to verify on its nearest steps, and the voltages to solve it from.</summary>
    protected sealed record Proposal(double[] Setting, double[] Voltages)
    {
        public Playbook Playbook { get; init; } = Playbook.Empty;

        public Completion Completion { get; init; } = Completion.UnderWay;

        /// <inheritdoc cref="Incumbent.IsProvisional"/>
        public bool IsProvisional { get; init; }

        /// <summary>Where its solver has just swept all outages there, the only ones that matter.</summary>
        public int[]? Critical { get; init; }

        public StateId[] States(OpfProblem problem) =>
            StateId.After(IsProvisional ? [] : Critical ?? Enumerable.Range(0, problem.Outages.Length));

        public OperatingPoint Point(OpfProblem problem) =>
            new(problem.Controls.OnSteps(Setting), Voltages) { Playbook = Playbook };

        public Incumbent? Verified(OpfProblem problem, Sweep sweep) =>
            Incumbent.Of(problem, problem.Controls.OnSteps(Setting), sweep) is { } verified
                ? verified with { Playbook = Playbook, Completion = Completion, IsProvisional = IsProvisional }
                : null;
    }
}
