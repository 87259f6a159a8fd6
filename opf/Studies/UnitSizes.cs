namespace OpfCluster.Opf.Studies;

/// <summary>Settles each unit's participation: the study's own figure, or else the unit's size.</summary>
internal static class UnitSizes
{
    /// <summary>Case files write a <c>pmax</c> of this many MW or more where they do not know it.</summary>
    private const double Placeholder = 9999;

    /// <summary>A unit's size in MW.</summary>
    public static double Of(Generator unit, StudySpec study)
    {
        if (unit.Pmax < Placeholder || !study.Security.RespondsAutomatically)
            return Math.Clamp(unit.Pmax, 0, double.MaxValue);
        return unit.MachineBase is > 0 and < double.PositiveInfinity ? unit.MachineBase : study.Network.BaseMva;
    }

    public static StudySpec AddTo(StudySpec study)
    {
        var units = study.Network.Generators.Index();
        var participation = units
            .Where(unit => unit.Item.Participation is not null || IsUnsized(unit.Item))
            .ToDictionary(unit => unit.Index, unit => unit.Item.Participation ?? Of(unit.Item, study));
        var warnings = units.Where(unit => IsUnsized(unit.Item) && !unit.Item.IsExternalGrid).Select(unit =>
            $"a pmax of {Placeholder:N0} or more, as on generator {unit.Index + 1}, is taken as a placeholder: "
            + "such a unit shares an imbalance by its mBase, unless it is given a 'participation'");
        study = study with { Participation = participation.Count == 0 ? null : participation };
        return study.WithWarnings(warnings.Take(1));

        bool IsUnsized(Generator unit) => study.Security.RespondsAutomatically
            && unit is { InService: true, Pmax: >= Placeholder, Participation: null };
    }
}
