using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// Looks for small actions that bring one outage within its limits: sequential linear programming with a trust region.
/// It says which state to solve next, and is shown it, so that several searches can share a vector of power flows.
/// </summary>
internal sealed class CorrectionSearch<T>(
    Workspace<T> workspace, CorrectionTargets targets, int outage, Correction start)
    where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// Most corrections take two or three power flows, and one that needs more than this is creeping.
    /// </summary>
    private const int MostTrials = 20;

    /// <summary>In p.u. of power: more than most ramps, and too little to matter.</summary>
    private const double FirstRadius = 3, LeastRadius = 1e-4;

    /// <summary>
    /// After a step that loses, the next is at most this share of it. One that gains doubles the radius.
    /// </summary>
    private const double Shrinkage = 0.3, Growth = 2;

    /// <summary>
    /// The search ends where its model promises less than this share: of the excess, or of the actions.
    /// </summary>
    private const double LeastRelief = 0.002, LeastSaving = 0.05;

    /// <summary>
    /// The forms of a collapsing outage that are tried, the hardest first: see <see cref="StateId"/>.
    /// </summary>
    private static readonly double[] OutageShares = [0, 0.01, 0.05, 0.2, 0.5];

    private static readonly ChoiceRules Rules = new(Most: 96, MostJoining: 8, LeastGain: 0.1, MovesSteps: true);

    private readonly CorrectiveSpace space = workspace.Problem.Corrections;
    private readonly HashSet<Quantity> everPassed = [];
    private int trials;
    private int form;
    private double radius = FirstRadius;

    // The last trial that was taken: its merit, whether it holds, and the model around it.
    private double merit = double.PositiveInfinity;
    private bool holds;
    private Aim[] aims = [];
    private ChosenActions? chosen;
    private CorrectionModel? model;
    private Weighted[] multipliers = [];

    public StateId State => new(outage, OutageShares[form]);

    /// <summary>What to solve next.</summary>
    public Correction Trial { get; private set; } = workspace.Corrected.Allowed(start, outage);

    public bool IsDone { get; private set; }

    /// <summary>The smallest correction that holds or, while none does, the one that comes nearest.</summary>
    public FoundCorrection Best { get; private set; } = new(outage, Correction.None, Holds: false);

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
        var reached = converged ? targets.Aims(workspace.Problem, findings, everPassed) : [];
        double value = CorrectionModel.SizeOf(Trial, space) + reached.Sum(aim => aim.Weight * Math.Max(0, aim.Excess));
        bool isWithin = converged && targets.AreMet(workspace.Problem, findings);
        if (!converged || (value >= merit && (holds || !isWithin)))
        {
            radius = Shrinkage * model!.DistanceTo(Trial);
            Propose();
            return false;
        }

        (merit, holds, aims) = (value, isWithin, reached);
        radius = Math.Min(FirstRadius, Growth * radius);
        if (form == 0 && (holds || !Best.Holds))
            Best = new FoundCorrection(outage, WithoutIdleSetPoints(workspace.States[lane]), holds);
        IsDone = form == 0 && holds && (Trial.IsEmpty || !targets.Economises);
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
        model = new CorrectionModel(space, workspace.Corrected.Intact, chosen, all, slopes);
        Propose();
    }

    private void Choose(int lane)
    {
        // A limit that is passed counts in full until a model has shown what it is worth.
        var known = multipliers.Where(row => row.Quantity.Role == QuantityRole.Regulation
            || Array.Exists(aims, aim => aim.Quantity == row.Quantity && aim.Excess <= 0));
        var passed = aims.Where(aim => aim.Excess > 0).Select(aim => new Weighted(aim.Quantity, aim.Weight));
        workspace.Sensitivities.Load(lane, isOneSided: true);
        chosen = workspace.ActionChoice.Choose(lane, Trial, [.. known, .. passed], Rules);
    }

    /// <summary>To be called for each lane that is to be linearised, before any of them is.</summary>
    public void HoldVoltages(int lane) => workspace.ActionChoice.HoldVoltages(lane, chosen!);

    private void Propose()
    {
        var minimum = chosen!.Controls.Length == 0 ? null : model!.Minimise(radius);
        double wanted = (holds ? LeastSaving : LeastRelief) * merit;
        bool gains = minimum is not null && merit - minimum.Value > wanted && radius > LeastRadius;
        if (gains)
        {
            multipliers = minimum!.Multipliers;
            Trial = workspace.Corrected.Allowed(minimum.Correction, outage);
        }
        if (form > 0 && model is not null)
            HardenOutage();
        IsDone = trials >= MostTrials || (!gains && model is not null);
    }

    /// <summary>
    /// Nothing has been solved yet. Actions from another setting may be at fault, or else the outage.
    /// </summary>
    private void EaseOutage()
    {
        if (trials == 1 && !Trial.IsEmpty)
            Trial = Correction.None;
        else if (form + 1 < OutageShares.Length && trials < MostTrials)
            form++;
        else
            IsDone = true;
    }

    /// <summary>What helps a milder outage is tried on the next harder one.</summary>
    private void HardenOutage()
    {
        form--;
        merit = double.PositiveInfinity;
        holds = false;
        model = null;
    }

    /// <summary>A regulator that falls short of both its set-points is in the same state with either.</summary>
    private Correction WithoutIdleSetPoints(GridState state) => Correction.Of(Trial.Actions().Where(action =>
    {
        var control = space.Controls[action.Control];
        if (control.Intact is not SetPointControl || state.Regulates(control.Target))
            return action.Change != 0;
        double reached = control.Intact.ChangeBetween(
            workspace.Corrected.Intact[action.Control], state.VoltageMagnitude(control.Target));
        double output = state.RegulatorOutput(control.Target);
        double belowMaximum = state.RegulatorLimit(control.Target, upper: true) - output;
        bool isAtMaximum = belowMaximum < output - state.RegulatorLimit(control.Target, upper: false);
        return isAtMaximum ? reached > 0 : reached < 0;
    }));
}
