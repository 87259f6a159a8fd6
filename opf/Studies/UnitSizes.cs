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

    /// <param name="study">The study.</param>
    /// <param name="given">The participation that its edits give, by row.</param>
    public static StudySpec AddTo(StudySpec study, Dictionary<int, double> given)
    {
        var network = study.Network;
        var unsized = network.Generators.Index()
            .Where(unit => unit.Item is { InService: true, Pmax: >= Placeholder } && !given.ContainsKey(unit.Index))
            .Where(_ => study.Security.RespondsAutomatically)
            .ToList();
        Dictionary<int, double> participation = new(given);
        foreach (var (row, unit) in unsized)
            participation[row] = Of(unit, study);
        foreach (var (row, _) in unsized.Where(unit => !unit.Item.IsExternalGrid).Take(1))
        {
            string warning = $"a pmax of {Placeholder:N0} or more, as on generator {row + 1}, is taken as "
                + "a placeholder: such a unit shares an imbalance by its mBase, unless it is given a 'participation'";
            network = network with { Warnings = [.. network.Warnings, warning] };
        }

        return study with { Network = network, Participation = participation.Count == 0 ? null : participation };
    }
}
