using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Formulation.Objectives;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>
/// The whole problem, as docs/formulation.md states it: choose the controls to minimise the objectives, such that the
/// intact network holds its limits, and the network after each outage holds those of an outage, or pays for
/// passing them. It never changes.
/// </summary>
internal sealed class OpfProblem
{
    /// <summary>Buses × outages that take one core about a third of a second.</summary>
    private const long LargestCheapSweep = 2_000_000;

    public OpfProblem(StudySpec study)
    {
        study = study with { Network = study.Network.WithConverters() };
        var topology = NetworkRules.Check(study.Network);
        Study = study;
        var response = new ResponseRules(study.Security.RespondsAutomatically, study.Participation)
        {
            Areas = study.Competition?.Areas,
            Stepped = study.Security.Stepped,
        };
        var roles = BusRoles.ForStudy(study.Network, topology);
        var closings = study.Security.Outages.SelectMany(outage => outage.Closings);
        var switchable = study.Security.Corrective?.Switching?.Where(topology.MayCarry) ?? [];
        Model = new GridModel(study.Network, topology, roles, response, standby: [.. closings, .. switchable]);
        Controls = new ControlSpace(study, Model);
        Space = new FullSpace(Model, Controls.All);
        Corrections = new CorrectiveSpace(study, Model, Controls, Space);
        Objectives = Array.ConvertAll(study.Objectives, Formulate);
        IntactLimits = Formulate(LimitRules.Intact(study, Model));
        Categories = new OutageCategories(study.Security);
        LimitSet[] afterOutages =
            [.. study.Security.AllCriteria().Select(each => Formulate(LimitRules.AfterOutage(study, Model, each)))];
        OutageLimits = afterOutages[0] with
        {
            ByCategory = Categories.All.Length == 0 ? null : (Categories, afterOutages[1..]),
        };
        ViolationScales = Formulation.ViolationScales.Of(study.Search, OutageLimits.Families);
        (Outages, LeftOut) = OutageSelection.Of(study, Model);
        FirstOutages = OutageSelection.FirstOf(study, Model);
        LoadLimit = new LostLoadLimit(study.Security, Model, Outages, Categories);
    }

    /// <summary>Its network has a unit for each end of a DC line, after the case's own.</summary>
    public StudySpec Study { get; }
    public GridModel Model { get; }
    public ControlSpace Controls { get; }
    public FullSpace Space { get; }
    public CorrectiveSpace Corrections { get; }
    public ObjectiveFunction[] Objectives { get; }
    public LimitSet IntactLimits { get; }
    public LimitSet OutageLimits { get; }
    public OutageCategories Categories { get; }

    /// <summary>By family of limits, in either kind of state.</summary>
    public double[] ViolationScales { get; }

    /// <summary>Whether limits after an outage may be passed at a price.</summary>
    public bool HasPrices => OutageLimits.PricedFamilies != 0;

    /// <summary>Whether the operator may change the setting after an outage.</summary>
    public bool IsCorrective => Study.Security.Corrective is not null;

    /// <summary>Whether an outage that has a correction must also have a state without it.</summary>
    public bool ChecksBeforeAction => Study.Security.Corrective?.Before is not null;

    /// <summary>The outages to secure. A search knows each by its place here.</summary>
    public Outage[] Outages { get; }
    public LeftOutOutage[] LeftOut { get; }

    /// <summary>In an N-1-1 study, those after which it is solved again.</summary>
    public Outage[] FirstOutages { get; }

    /// <summary>Whether a search has to be sparing with sweeps of all outages.</summary>
    public bool HasDearSweeps => (long)Model.Size * Outages.Length > LargestCheapSweep;

    /// <summary>
    /// The variables of the reactive outputs, where outages may saturate them. A solver damps them as it does the
    /// controls, since between two close plants a hair of voltage moves them by hundreds of MVAr.
    /// </summary>
    public int[] SaturatingOutputs =>
        field ??= Model.RespondsAutomatically ? Array.ConvertAll(Model.UnitNodes, node => Space.Reactive[node]) : [];

    /// <summary>Whether the study asks for security, and leaves no outage to enforce.</summary>
    public bool LacksOutages =>
        Outages.Length == 0 && (Study.Security.Outages.Length > 0 || Study.Security.NamesNoOutage);

    public LostLoadLimit LoadLimit { get; }
    public IReadOnlyList<string> Warnings => StudyWarnings.Of(this);

    /// <summary>The limits that hold after one outage or, for null, in the intact state.</summary>
    public LimitSet LimitsAfter(Outage? outage) => outage is null ? IntactLimits : OutageLimits.After(outage);

    /// <summary>What a unit of a quantity's excess weighs against 1 p.u. of power.</summary>
    public double ScaleOf(Quantity quantity) =>
        quantity.Role == QuantityRole.Limit ? IntactLimits.FamilyOf(quantity).PenaltyScale : 1;

    private ObjectiveFunction Formulate(Objective objective) => objective switch
    {
        Objective.Cost => new CostObjective(Study, Model),
        Objective.Loss => new LossObjective(Model),
        Objective.Emission => new EmissionObjective(Study, Model),
        Objective.VoltageDeviation => new VoltageDeviationObjective(Model),
        Objective.LIndex => new LIndexObjective(Model),
        Objective.Movement => new MovementObjective(Model, Controls, Study.MovementOrigin),
        Objective.Transfer => new TransferObjective(Study.Transfer!, Model),
        _ => throw new ArgumentOutOfRangeException(nameof(objective)),
    };

    private static bool RatesByCurrent(StudySpec study) =>
        study.RatesLinesByCurrent || study.RatesTransformersByCurrent;

    private static bool LimitsDeviation(StudySpec study) =>
        study.Security.AllCriteria().Any(criteria => criteria.LimitsDeviation());

    private static LimitSet Formulate(LimitRules rules) =>
        new(rules, Array.ConvertAll(FamiliesUnder(rules), family => EasedLimits.Of(family, rules)));

    private static LimitFamily[] FamiliesUnder(LimitRules rules) =>
    [
        new VoltageLimits(rules),
        new ApparentPowerLimits(rules),
        rules.RespondsAutomatically ? new RegulatorGuards(rules) : new ReactiveLimits(rules),
        new SlackLimits(rules),
        new AngleLimits(rules),
        new ProhibitedZones(rules),
        new ReserveLimits(rules),
        .. RatesByCurrent(rules.Study) ? [new CurrentLimits(rules)] : Array.Empty<LimitFamily>(),
        .. CapabilityLimits.AnyIn(rules.Model) ? [new CapabilityLimits(rules)] : Array.Empty<LimitFamily>(),
        .. rules.Study.Security.Corrective?.Before is null ? [] : BeforeAction(rules.BeforeAction()),
        .. LimitsDeviation(rules.Study) ? [new DeviationLimits(rules)] : Array.Empty<LimitFamily>(),
        .. rules.Interfaces.Length > 0 ? [new InterfaceLimits(rules)] : Array.Empty<LimitFamily>(),
    ];

    private static IEnumerable<LimitFamily> BeforeAction(LimitRules rules)
    {
        yield return new LimitsBeforeAction(rules, new VoltageLimits(rules));
        yield return new LimitsBeforeAction(rules, new ApparentPowerLimits(rules));
        if (RatesByCurrent(rules.Study))
            yield return new LimitsBeforeAction(rules, new CurrentLimits(rules));
    }
}
