using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// The names under which checkpoints hold what the working classes know by number. Numbers move when a release enforces
/// more outages or gains a family of limits, and these names do not.
/// </summary>
internal sealed class StoredNames
{
    public const string Stress = "stress";

    private readonly ElementIds elements;
    private readonly TwoWay<int> correctiveControls;
    private readonly TwoWay<(QuantityRole Role, int Family)> families;

    public StoredNames(OpfProblem problem)
    {
        elements = new ElementIds(problem.Study.Network);
        Outages = new([.. problem.Outages.Select((outage, place) => (place, Of(outage)))]);

        List<((QuantityRole, int), string)> known =
        [
            ((QuantityRole.Stress, 0), Stress),
            ((QuantityRole.Regulation, 0), "regulation"),
            ((QuantityRole.Governor, 0), "governor"),
            ((QuantityRole.BusRecovery, 0), "bus-recovery"),
            ((QuantityRole.UnitRecovery, 0), "unit-recovery"),
            ((QuantityRole.ActionRange, 0), "action-range"),
            ((QuantityRole.ActionBalance, 0), "action-balance"),
        ];
        foreach (var (place, family) in problem.IntactLimits.Families.Index())
            known.Add(((QuantityRole.Limit, place), family.Name));
        foreach (var (place, objective) in problem.Study.Objectives.Index())
        {
            known.Add(((QuantityRole.Objective, place), OfObjective(objective)));
            known.Add(((QuantityRole.Term, place), OfTerm(objective)));
        }
        families = new([.. known]);
        var controls = problem.Corrections.Controls.Select(control => control.Intact.StoredName(problem.Model));
        correctiveControls = new([.. controls.Index()]);
    }

    public static TwoWay<TrialKind> Trials { get; } = new(
        (TrialKind.First, "first"),
        (TrialKind.Unsecured, "unsecured"),
        (TrialKind.Readmit, "readmit"),
        (TrialKind.Flip, "flip"),
        (TrialKind.Reround, "reround"),
        (TrialKind.Hop, "hop"),
        (TrialKind.Explore, "explore"),
        (TrialKind.Restart, "restart"),
        (TrialKind.FrontPoint, "front-point"),
        (TrialKind.Scout, "scout"))
    {
        Former = [("round-corners", TrialKind.Reround)],
    };

    public static TwoWay<FrontStage> Stages { get; } = new(
        (FrontStage.FirstObjective, "first-objective"),
        (FrontStage.OtherObjectives, "other-objectives"),
        (FrontStage.Gaps, "gaps"),
        (FrontStage.AllObjectives, "all-objectives"));

    public static TwoWay<SolverStatus> Statuses { get; } = new(
        (SolverStatus.Running, "running"),
        (SolverStatus.Restoring, "restoring"),
        (SolverStatus.Converged, "converged"),
        (SolverStatus.Stalled, "stalled"),
        (SolverStatus.OutOfSteps, "out-of-steps"));

    public static TwoWay<Completion> Completions { get; } = new(
        (Completion.BeforeOutages, "before-outages"),
        (Completion.UnderWay, "under-way"),
        (Completion.OutOfSteps, "out-of-steps"),
        (Completion.Finished, "finished"));

    /// <summary>By their places in the problem's list.</summary>
    public TwoWay<int> Outages { get; }

    public static string OfObjective(Objective objective) => $"objective:{Names.Of(objective)}";

    public static string OfTerm(Objective objective) => $"term:{Names.Of(objective)}";

    /// <summary>Its name, or its elements: "4-7/2" is circuit 2 from bus 4 to 7, and "4/1" machine 1 at 4.</summary>
    public string Of(Outage outage) => outage.Name ?? string.Join('+', outage.Elements.Select(elements.Of).Select(Of));

    /// <summary>A stress is always that of the outage which it is stored with, so its index is not stored.</summary>
    public QuantityRecord Record(Quantity quantity)
    {
        int index = quantity.Role == QuantityRole.Stress ? 0 : quantity.Index;
        return new QuantityRecord(families.NameOf((quantity.Role, quantity.Family)), index, quantity.Upper);
    }

    public Quantity Restore(QuantityRecord stored, int outage)
    {
        var (role, family) = families.ValueOf(stored.Family);
        return Quantity.Of(role, family, role == QuantityRole.Stress ? outage : stored.Index, stored.Upper);
    }

    /// <summary>Null for an empty one.</summary>
    public CorrectionRecord[]? Record(Playbook playbook) => playbook.Corrections.Count == 0
        ? null
        : [.. playbook.Corrections.Select(entry => new CorrectionRecord(
            Outages.NameOf(entry.Key), correctiveControls.NamesOf(entry.Value.Controls), entry.Value.Changes))];

    public Playbook Restore(CorrectionRecord[]? stored) => Playbook.Empty.With((stored ?? []).Select(entry =>
        (Outages.ValueOf(entry.Outage),
            Correction.Of(correctiveControls.ValuesOf(entry.Controls).Zip(entry.Changes)))));

    private static string Of(ElementId id) =>
        id.ToBus is null ? $"{id.Bus}/{id.Circuit}" : $"{id.Bus}-{id.ToBus}/{id.Circuit}";

    /// <summary>Values and their names. Where a study lists an outage twice, the name gives the first.</summary>
    internal sealed class TwoWay<T>(params (T Value, string Name)[] pairs) where T : notnull
    {
        private readonly Dictionary<T, string> names = pairs.ToDictionary();
        private readonly Dictionary<string, T> values =
            pairs.DistinctBy(pair => pair.Name).ToDictionary(pair => pair.Name, pair => pair.Value);

        /// <summary>Names that are no longer written, and what now does their work.</summary>
        public (string Name, T Value)[] Former
        {
            init => Array.ForEach(value, former => values.Add(former.Name, former.Value));
        }

        public string NameOf(T value) => names[value];

        public string[] NamesOf(T[] all) => Array.ConvertAll(all, NameOf);

        public T ValueOf(string name) => values.TryGetValue(name, out var value)
            ? value
            : throw new InvalidDataException($"The checkpoint names '{name}', which its study does not have.");

        public T[] ValuesOf(string[] all) => Array.ConvertAll(all, ValueOf);
    }
}
