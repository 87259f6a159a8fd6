using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>A study as a search problem: its controls, objectives, limits and outages over one analysed network. It never changes.</summary>
internal sealed class OpfProblem
{
    private readonly Exclusion[] leftOut;

    public OpfProblem(StudySpec study)
    {
        Study = study;
        var topology = NetworkRules.Check(study.Network);
        Model = new GridModel(study.Network, topology, BusRoles.ForStudy(study.Network, topology));
        Controls = new ControlSpace(study, Model);
        Objectives = new ObjectiveFunctions(study, Model);
        IntactLimits = new LimitTable(Model, null, Model.RunningUnits.SelectMany(row => study.ModelsOf(row).Zones));
        OutageLimits = new LimitTable(Model, study.Security, []);

        var excepted = study.Security.Excepted.ToHashSet();
        Outage[] asked = [.. study.Security.Outages.Where(outage => (outage.Kind == OutageKind.Branch ? topology.Closed : topology.Running)[outage.Row])];
        leftOut = [.. asked.Where(outage => excepted.Contains(outage) || Splits(outage))
            .Select(outage => new Exclusion(OutageName.Of(outage)!.Branch, OutageName.Of(outage)!.Generator,
                Splits(outage) ? Exclusion.SplitsNetwork : Exclusion.Excepted))];
        Outages = [.. asked.Where(outage => !excepted.Contains(outage) && !Splits(outage))];

        bool Splits(Outage outage) => outage.Kind == OutageKind.Branch && topology.Splits[outage.Row];
    }

    public StudySpec Study { get; }
    public GridModel Model { get; }
    public ControlSpace Controls { get; }
    public ObjectiveFunctions Objectives { get; }
    public LimitTable IntactLimits { get; }
    public LimitTable OutageLimits { get; }

    /// <summary>The outages to secure.</summary>
    public Outage[] Outages { get; }

    /// <summary>What is enforced and what is left out, at all of some settings.</summary>
    public Contingencies Contingencies(params Solution[] solutions)
    {
        var broken = solutions.SelectMany(solution => solution.Violations).Select(violation => violation.Outage).ToHashSet();
        var unsecurable = solutions.SelectMany(solution => solution.Outages)
            .Where(state => !state.Secure && !broken.Contains(new OutageName(state.Branch, state.Generator)))
            .DistinctBy(state => (state.Branch, state.Generator));
        Exclusion[] found = [.. unsecurable.Select(state => new Exclusion(state.Branch, state.Generator, Exclusion.Unsecurable, state.Tightest))];
        return new Contingencies(Outages.Length - found.Length, [.. leftOut, .. found]);
    }

    /// <summary>Whether some unit has local optima of its own.</summary>
    public bool IsRugged => Model.RunningUnits.Any(unit => Corners(unit).Length > 0);

    /// <summary>
    /// The outputs, in MW, around which a unit has local optima of its own: its valve points, the edges of its zones, and the ends of its
    /// range.
    /// </summary>
    public double[] Corners(int unit)
    {
        var (models, least, most) = (Study.ModelsOf(unit), Model.Units[unit].Pmin * Model.BaseMva, Model.Units[unit].Pmax * Model.BaseMva);
        double[] corners = [.. models.Zones.SelectMany(zone => new[] { zone.Low, zone.High }),
            .. Study.Objectives.Contains(Objective.Cost) ? models.ValvePoint?.Zeros(least, least, most) ?? [] : []];
        return corners.Length == 0 || !Study.GeneratorPower ? [] : [.. corners.Union([least, most])];
    }

    /// <summary>Where the load is above all capacity.</summary>
    public string[] Shortfalls => field ??= Formulation.Shortfalls.Of(Study, Model);

    /// <summary>What the user should know before reading a result.</summary>
    public IReadOnlyList<string> Warnings => [.. Study.Network.Warnings, .. Model.Roles.Warnings, .. StudyWarnings.Of(this), .. Shortfalls];
}
