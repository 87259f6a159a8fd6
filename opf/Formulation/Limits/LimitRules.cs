using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>What a study says of the limits in one kind of state, intact or after an outage.</summary>
internal sealed class LimitRules
{
    private readonly Security security;

    private LimitRules(StudySpec study, GridModel model, Security security, bool isIntact)
    {
        this.security = security;
        Study = study;
        Model = model;
        IsIntact = isIntact;
        Ratings = new BranchRatings(study, model, security, isIntact);
    }

    public StudySpec Study { get; }
    public GridModel Model { get; }
    public bool IsIntact { get; }
    public BranchRatings Ratings { get; }
    public Security Criteria => security;
    public Interface[] Interfaces => Study.Security.Interfaces ?? [];
    public OutsideViolation[] OutsideViolations => IsIntact ? Study.OutsideViolations ?? [] : [];
    public int[] MonitoredNodes => Array.FindAll(Model.LiveNodes, Monitors);

    /// <summary>The intact state holds the case's own limits, which are also the defaults after an outage.</summary>
    public static LimitRules Intact(StudySpec study, GridModel model) => new(study, model, new(), isIntact: true);

    /// <summary>Under the study's own criteria, or those of a category.</summary>
    public static LimitRules AfterOutage(StudySpec study, GridModel model, Security criteria) =>
        new(study, model, criteria, isIntact: false);

    /// <summary>The same kind of state, under the limits that hold until the operator acts.</summary>
    public LimitRules BeforeAction() =>
        new(Study, Model, security.Corrective?.Before ?? new() { Limits = LimitGroups.None }, IsIntact);

    /// <summary>Null where every limit is hard.</summary>
    public LimitPrices? Prices => security.Prices;

    /// <summary>For each p.u. past a rating. Null where ratings are hard.</summary>
    public double? FlowPrice => IsIntact && Study.Competition is not null
        ? CompetitionRules.PriceOfIntactOverload * Model.BaseMva
        : Prices?.Flow * Model.BaseMva;

    /// <summary>Whether units keep to their own limits by themselves, and share every imbalance.</summary>
    public bool RespondsAutomatically => security.RespondsAutomatically;

    public bool Enforces(LimitGroups group)
    {
        bool isOfUnits = group is LimitGroups.Reactive or LimitGroups.Active;
        return security.Limits.HasFlag(group) && !(isOfUnits && RespondsAutomatically);
    }

    public bool Monitors(int node) => security.MonitorsBus(Model.BusAt(node).Number);

    public double Vmin(Bus bus) => security.BandOf(bus).Min;

    public double Vmax(Bus bus) => security.BandOf(bus).Max;

    public Band DeviationOf(Bus bus) => security.DeviationOf(bus);

    public Band BandOf(Interface across) =>
        Enforces(LimitGroups.Flow) ? across.BandIn(IsIntact, security.Rating) : Band.None;
}
