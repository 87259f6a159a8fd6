using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Coordinates <c>auto</c>, an iterated local search: hands trials to idle islands, and makes the best refined setting
/// the warm start of the next ones. Its course does not depend on the budget, which only cuts it off, so a larger one
/// is never worse.
/// </summary>
internal class AutoStrategy : Strategy
{
    /// <summary>An epoch's operations, about a tenth of a second: long against a message, short for a user.</summary>
    private const double OperationsInEpoch = 1e8;

    /// <summary>Most trials of a small study end within this many steps, and their islands would then wait.</summary>
    private const int MostStepsInEpoch = 40;

    public TrialQueue Queue { get; set; } = new();

    /// <summary>What each island is working on.</summary>
    public Trial?[] Running { get; set; } = [];

    /// <summary>The objectives of the best setting found with no outages.</summary>
    public double[]? ObjectivesWithoutOutages { get; set; }

    /// <summary>The trials handed out so far. Each takes the next random stream.</summary>
    public int Assigned { get; set; }

    /// <summary>Whether a trial for the first objective is under way, or still to be made.</summary>
    protected bool IsSearching => TrialsUnderWay > 0 || Queue.HasMore;

    private int TrialsUnderWay => Running.OfType<Trial>().Count(IsFromQueue);

    public override bool HasVerdict() => VerifiedWarmStart is not null || (IsDone && !IsOutOfBudget);

    /// <summary>Whether the search ended before it had tried to secure every outage.</summary>
    public bool HasOutagesToTry() =>
        Queue.Required.Concat(Running.OfType<Trial>()).Any(trial => trial.Kind is TrialKind.First or TrialKind.Readmit);

    public static int StepsInEpoch(OpfProblem problem) =>
        (int)Math.Clamp(OperationsInEpoch / LocalSolver.StepCost(problem), 1, MostStepsInEpoch);

    /// <summary>A finished setting gets the playbook for an operator. Any other keeps its solver's.</summary>
    protected static async Task<Proposal> ProposeAsync(
        Iterate reached, Completion completion, ProblemEvaluator evaluator, SearchPlan plan)
    {
        var proposal = new Proposal(reached.Setting, reached.Voltages)
        {
            Playbook = reached.Playbook,
            Completion = completion,
        };
        if (completion is Completion.BeforeOutages or Completion.UnderWay)
            return proposal;
        var recourse = plan.Policies.Solver.Recourse;
        return proposal with { Playbook = await recourse.FinishAsync(proposal.Point(evaluator.Problem), evaluator) };
    }

    /// <summary>Whether a trial under way is one for the first objective.</summary>
    protected virtual bool IsFromQueue(Trial trial) => true;

    protected override bool RanksByCount(SearchPlan plan) => true;

    protected override bool SparesSweeps(OpfProblem problem) => problem.HasDearSweeps;

    protected override async Task BeginAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        await base.BeginAsync(evaluator, plan);

        var problem = evaluator.Problem;
        double[] setting = Incumbent?.Setting ?? StartingSettings.Balanced(problem);
        var start = Origin is null
            ? new Iterate(setting, StartVoltages) { IsCold = true }
            : Origin with { Setting = setting, Voltages = StartVoltages };
        WarmStart = new WarmStart(Goal.Least(problem, 0), start) { Screens = Origin is not null };
        Running = new Trial?[plan.Islands];
        Queue.Open(asksCostOfSecurity: problem.Outages.Length > 0 && Origin is null);
    }

    /// <summary>Gives each idle island the next trial, while there is one.</summary>
    protected override Order[] PlanEpoch(OpfProblem problem, SearchPlan plan, double timeSpent)
    {
        var assignments = new Assignment?[plan.Islands];
        for (int island = 0; island < assignments.Length; island++)
        {
            var assignment = Running[island] is null ? NextAssignment(problem, plan) : null;
            if (assignment is null)
                continue;

            assignments[island] = assignment;
            Running[island] = assignment.Trial;
            Assigned++;
            if (assignment.From.IsFeasible)
                Migrations++;
        }

        int steps = StepsInEpoch(problem);
        int busyIslands = Running.Count(trial => trial is not null);
        long allowance = (plan.IslandBudget - Evaluations) / Math.Max(1, busyIslands);
        return [.. assignments.Select(assignment => new AutoOrder(assignment, steps, allowance))];
    }

    protected virtual Assignment? NextAssignment(OpfProblem problem, SearchPlan plan)
    {
        for (; Queue.Next(TrialsUnderWay) is { } trial; Assigned++)
        {
            if (trial.Kind != TrialKind.Hop || Queue.TryAddHop(Assigned, StartOfHop))
                return new Assignment(trial, WarmStart!, Assigned);
        }
        return null;

        double[] StartOfHop(int stream) =>
            Trial.Hop(WarmStart!.Iterate.Setting, problem, new Rng(plan.Spec.Seed, stream));
    }

    protected override async Task MergeAsync(
        Report[] reports, ProblemEvaluator evaluator, SearchPlan plan, double progress)
    {
        for (int island = 0; island < reports.Length; island++)
        {
            var trial = Running[island];
            if (trial is null || !IsFromQueue(trial))
                continue;
            var report = reports[island].Trial!;
            Queue.StepsLeft -= report.Steps;

            // Until there is a refined setting, where the first trial has got to is the best answer to an interrupt.
            // Verifying that costs a sweep of every outage, so it is done ever more seldom.
            bool isInterimDue = trial.Kind == TrialKind.First
                && (report.WasStopped || int.IsPow2(Epochs + 1) || SparesSweeps(evaluator.Problem));
            if (report.Reached is not null && (report.IsDone || isInterimDue))
                await ConsiderAsync(trial, report, evaluator, plan);
            if (!report.IsDone)
                continue;

            Running[island] = null;
            if (trial.Kind == TrialKind.First)
                Queue.Renew(evaluator.Problem, plan.Policies.OptionalTrials, WarmStart!);
        }
        IsOutOfBudget = reports.Any(report => report.Trial!.IsExhausted);
        IsDone = IsOutOfBudget || !IsSearching;
    }

    /// <summary>Verifies what a trial reached, and takes it as the warm start if it is finished and better.</summary>
    private async Task ConsiderAsync(Trial trial, TrialReport report, ProblemEvaluator evaluator, SearchPlan plan)
    {
        var reached = report.Reached!;
        var completion = trial.Kind == TrialKind.Unsecured ? Completion.BeforeOutages : report.Completion;
        var proposal = await ProposeAsync(reached.Iterate, completion, evaluator, plan);
        if (SparesSweeps(evaluator.Problem))
        {
            bool isSwept = report.HasArrived && plan.Policies.Solver.Recourse.IsPassive;
            proposal = proposal with
            {
                IsProvisional = completion is Completion.BeforeOutages or Completion.UnderWay,
                Critical = isSwept ? [.. reached.Iterate.WorkingSet.Outages().Union(reached.Waived).Order()] : null,
            };
        }
        var sweeps = await VerifyAsync([proposal], evaluator, plan);
        var verified = proposal.Verified(evaluator.Problem, sweeps[0]);
        if (trial.Kind != TrialKind.Unsecured)
            WorkingSet = reached.Iterate.WorkingSet.Outages();
        if (verified is null || !report.IsDone)
            return;

        bool isFeasible = verified.IntactViolation == 0;
        if (trial.Kind == TrialKind.Unsecured)
        {
            ObjectivesWithoutOutages = isFeasible ? sweeps[0].Objectives : null;
            return;
        }

        var old = VerifiedWarmStart;
        bool wins = verified.Beats(old, byCount: true);
        if (trial.Kind == TrialKind.Readmit && old is not null)
            ReadmitWhatLoserSecured(winner: wins ? verified : old, loser: wins ? old : verified);
        if (!wins)
            return;

        // An outage that was waived and is survived all the same is held from here on.
        WarmStart = reached with { Waived = verified.Failed, IsFeasible = isFeasible };
        VerifiedWarmStart = verified;
        double gain = verified.GainOn(old);
        if (trial.Kind != TrialKind.First && gain > Incumbent.MaterialGain)
            Queue.Renew(evaluator.Problem, plan.Policies.OptionalTrials, WarmStart, gain);
    }

    /// <summary>Two readmissions that ran side by side each lack the other's gain.</summary>
    private void ReadmitWhatLoserSecured(Incumbent winner, Incumbent loser)
    {
        foreach (int outage in winner.Failed.Except(loser.Failed))
            Queue.ReadmitAgain(outage);
    }
}
