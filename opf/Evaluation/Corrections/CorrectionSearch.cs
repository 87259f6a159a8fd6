using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// Looks for small actions that bring one outage within its limits: sequential linear programming with a trust region.
/// It says which state to solve next, and is shown it, so that several searches can share a vector of power flows.
/// A branch that its start switches stays so.
/// </summary>
internal sealed class CorrectionSearch<T>(
    Workspace<T> workspace, CorrectionTargets targets, int outage, Correction start)
    where T : unmanaged, ILanes<T>
{
    /// <summary>In p.u. of power: more than most ramps, and too little to matter.</summary>
    private const double FirstRadius = 3, LeastRadius = 1e-4;

    /// <summary>
    /// After a step that loses, the next is at most this share of it. One that gains doubles the radius.
    /// </summary>
    private const double Shrinkage = 0.3, Growth = 2;

    /// <summary>The search ends where its model promises less than this share of the excess.</summary>
    private const double LeastRelief = 0.002;

    /// <summary>A limit that a step has missed by less than this is still worth its multiplier.</summary>
    private const double NearlyMet = 1e-3;

    /// <summary>
    /// A step that saves much passes its limits by their curvature, which the next one mends at the cost of their
    /// multipliers. So once some correction holds, such an excess weighs only so many times its multiplier.
    /// </summary>
    private const double WeightPerMultiplier = 2;

    /// <summary>A dozen edges then take a few MW to a large unit's output.</summary>
    private const double GrowthOfShed = 1.5;

    private readonly CorrectiveSpace space = workspace.Problem.Corrections;
    private readonly HashSet<Quantity> everPassed = [];
    private readonly OutageLadder ladder = new();
    private int trials;
    private bool hasMetCollapse;
    private double radius = FirstRadius;
    private ActionCosts costs = targets.Costs;

    // The last trial that was taken: its aims, whether it holds, and the model around it.
    private Correction centre = Correction.None;
    private Aim[] aims = [];
    private bool holds;
    private ChosenActions? chosen;
    private CorrectionModel? model;
    private Weighted[] multipliers = [];

    public StateId State => new(outage, ladder.Homotopy);

    /// <summary>What to solve next.</summary>
    public Correction Trial { get; private set; } = workspace.Corrected.Practicable(start, outage);

    public bool IsDone { get; private set; }

    /// <summary>The smallest correction that holds or, while none does, the one that comes nearest.</summary>
    public FoundCorrection Best { get; private set; } = new(outage, Correction.None, Holds: false);

    /// <summary>The merit of its start. Infinite if that has no power flow.</summary>
    public double FirstMerit { get; private set; } = double.PositiveInfinity;

    /// <summary>
    /// Judges the trial, which a lane holds. True if it is taken, and <see cref="Linearise"/> is due.
    /// </summary>
    public bool Observe(int lane, bool converged)
    {
        trials++;
        if (!converged && model is null)
        {
            EaseOutage();
            return false;
        }

        var findings = workspace.FindingsIn(lane);
        var reached = converged ? targets.Aims(workspace.Problem, outage, findings, everPassed) : [];
        bool isWithin = converged && targets.AreMet(workspace.Problem, findings);
        if (!converged || !IsProgress(reached, isWithin))
        {
            hasMetCollapse |= !converged;
            radius = Shrinkage * model!.DistanceTo(Trial);
            Propose();
            return false;
        }

        (centre, holds) = (Trial, isWithin);
        radius = Math.Min(FirstRadius, Growth * radius);
        aims = [.. reached, .. AimsAtCollapse()];
        if (!holds && !Best.Holds)
            costs = costs.Below(aims.Sum(aim => aim.Charge));
        if (!ladder.IsEased)
            KeepIfBest(workspace.States[lane]);

        IsDone = !ladder.IsEased && holds && !targets.GoesOnFrom(Trial);
        if (!IsDone)
            Choose(lane);
        return !IsDone;
    }

    /// <summary>Models the state that it has taken, which the lane still holds, and makes the next trial.</summary>
    public void Linearise(int lane)
    {
        Aim[] all = [.. aims, .. chosen!.Regulation.Select(CorrectionTargets.OfRegulation)];
        workspace.Sensitivities.Load(lane, isOneSided: true);
        var controls = Array.ConvertAll(chosen.Controls, control => space.Controls[control]);
        var slopes = workspace.Sensitivities.SlopesByActions(Array.ConvertAll(all, aim => aim.Quantity), controls);
        model = new CorrectionModel(space, workspace.Corrected.Intact, chosen, all, slopes, costs);
        Propose();
    }

    /// <summary>To be called for each lane that is to be linearised, before any of them is.</summary>
    public void HoldVoltages(int lane) => workspace.ActionChoice.HoldVoltages(lane, chosen!);

    private bool IsProgress(Aim[] reached, bool isWithin)
    {
        if (model is null || (isWithin && !holds))
            return true;
        return Judged(Trial, reached) < Judged(centre, aims);

        double Judged(Correction correction, Aim[] all) => MeritOf(correction, Best.Holds ? all.Select(Lenient) : all);

        Aim Lenient(Aim aim) => MultiplierOf(aim.Quantity) is > 0 and double multiplier
            ? aim with { Weight = Math.Min(aim.Weight, WeightPerMultiplier * multiplier) }
            : aim;
    }

    /// <summary>Where saving has led into a collapse, the trust region holds the reactive demand too.</summary>
    private Aim[] AimsAtCollapse()
    {
        if (ladder.IsAtEdge)
            return [CorrectionTargets.AwayFromCollapse];
        bool economises = holds || Best.Holds;
        return hasMetCollapse && economises ? [CorrectionTargets.AwayFromCollapse with { Excess = -radius }] : [];
    }

    private double MeritOf(Correction correction, IEnumerable<Aim> all) =>
        costs.Of(correction, space) + all.Sum(aim => aim.Charge);

    private double MultiplierOf(Quantity limit) =>
        multipliers.Where(row => row.Quantity == limit).Sum(row => row.Weight);

    private void KeepIfBest(GridState state)
    {
        var found = new FoundCorrection(outage, WithoutIdleSetPoints(state), holds)
        {
            Merit = targets.MeritOf(Trial, aims, space),
        };
        if (trials == 1)
            FirstMerit = found.Merit;
        if (found.Beats(Best) || !(holds || Best.Holds))
            Best = found;
    }

    private void Choose(int lane)
    {
        // A limit that is passed counts in full until a model has shown what it is worth.
        var known = multipliers.Where(row => row.Quantity.Role == QuantityRole.Regulation
            || Array.Exists(aims, aim => aim.Quantity == row.Quantity && aim.Excess <= NearlyMet));
        var passed = aims
            .Where(aim => aim.Excess > (MultiplierOf(aim.Quantity) > 0 ? NearlyMet : 0))
            .Select(aim => new Weighted(aim.Quantity, aim.Weight));
        workspace.Sensitivities.Load(lane, isOneSided: true);
        chosen = workspace.ActionChoice.Choose(lane, Trial, [.. known, .. passed], targets.Choice);
    }

    private void Propose()
    {
        var minimum = chosen!.Controls.Length == 0 ? null : model!.Minimise(radius);
        double merit = MeritOf(centre, aims);
        double wanted = holds ? targets.LeastSaving * merit : LeastRelief * aims.Sum(aim => aim.Charge);
        bool gains = minimum is not null && merit - minimum.Value > wanted && radius > LeastRadius;
        if (gains)
        {
            multipliers = minimum!.Multipliers;
            Trial = workspace.Corrected.Practicable(minimum.Correction, outage);
        }

        IsDone = trials >= targets.MostTrials || (!gains && !ladder.IsEased);
        if (ladder.IsEased)
            HardenOutage(gains);
    }

    /// <summary>
    /// What helps a milder outage is tried on a harder one. Slopes mean little near a collapse, so until the real
    /// outage has a state no load is given back, and at each edge all that is shed grows.
    /// </summary>
    private void HardenOutage(bool gains)
    {
        double growth = ladder.IsAtEdge ? GrowthOfShed : 1;
        var sheds = space.Loads.Where(load => centre.Moves(load) || Trial.Moves(load))
            .Select(load => (load, Math.Max(Trial.ChangeOf(load), growth * centre.ChangeOf(load))));
        Trial = workspace.Corrected.Practicable(Trial.With(sheds), outage);
        IsDone |= ladder.IsAtEdge && !gains && space.ShedBy(Trial) <= space.ShedBy(centre);
        ladder.Harden();
        model = null;
    }

    /// <summary>
    /// Nothing has been solved yet. Actions from another setting may be at fault, or else the outage.
    /// </summary>
    private void EaseOutage()
    {
        var switched = space.SwitchingIn(Trial);
        if (trials == 1 && Trial.Controls.Length > switched.Controls.Length)
            Trial = switched;
        else
            IsDone = trials >= targets.MostTrials || !ladder.TryEase();
    }

    /// <summary>A regulator that falls short of both its set-points is in the same state with either.</summary>
    private Correction WithoutIdleSetPoints(GridState state) => Correction.Of(Trial.Actions().Where(action =>
    {
        var control = space.Controls[action.Control];
        if (control.Intact is not SetPointControl || state.Regulates(control.Target))
            return true;
        double reached = control.Intact.ChangeBetween(
            workspace.Corrected.Intact[action.Control], state.VoltageMagnitude(control.Target));
        double output = state.RegulatorOutput(control.Target);
        double belowMaximum = state.RegulatorLimit(control.Target, upper: true) - output;
        bool isAtMaximum = belowMaximum < output - state.RegulatorLimit(control.Target, upper: false);
        return isAtMaximum ? reached > 0 : reached < 0;
    }));
}
