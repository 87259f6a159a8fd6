using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>An outage that a study names but that is not enforced: it splits the network, or is excepted.</summary>
internal sealed record LeftOutOutage(Outage Outage, bool SplitsNetwork);

/// <summary>Which of a study's outages are enforced.</summary>
internal static class OutageSelection
{
    /// <summary>
    /// An element that is already off is passed over, and so is an outage that has no other. That of a flowgate stays,
    /// with no change: it has happened, and the flowgate is limited after it alone.
    /// </summary>
    public static (Outage[] Enforced, LeftOutOutage[] LeftOut) Of(StudySpec study, GridModel model)
    {
        var topology = model.Topology;
        var security = study.Security;
        var islanding = new Lazy<Islanding>(() => new(study.Network, topology));
        var excepted = security.Excepted.ToHashSet();
        var ofFlowgates = (security.Interfaces ?? []).Select(across => across.Outage).OfType<string>().ToHashSet();
        List<Outage> enforced = [];
        List<LeftOutOutage> leftOut = [];
        foreach (var named in security.Outages)
        {
            var outage = named.Without(change => !change.ActsIn(topology));
            if (named.Name is { } name && ofFlowgates.Contains(name))
                outage ??= new Outage(name, changes: []);
            if (outage is null)
                continue;

            bool isFollowed = security.RespondsAutomatically || topology.IsSplitBy(outage) || StopsFeed(outage);
            if (isFollowed)
                outage = islanding.Value.Follow(outage);
            bool splits = !security.RespondsAutomatically && !outage.CutOff.IsEmpty && !TakesOnlyInnerBuses(outage);
            if (splits || excepted.Contains(named))
                leftOut.Add(new LeftOutOutage(WithLabel(outage, model), splits));
            else
                enforced.Add(WithLabel(outage, model));
        }
        return ([.. enforced], [.. leftOut]);

        bool StopsFeed(Outage outage) => outage.Units.Any(model.FeedsIsland);

        // A three-winding transformer takes its star point with it, and perhaps an idle tertiary bus. A
        // multi-section line takes the buses between its sections.
        bool TakesOnlyInnerBuses(Outage outage)
        {
            int[] dead = outage.CutOff.ToArray();
            bool hasInnerBuses =
                dead.Any(row => study.Network.Buses[row].IsStar) || outage.Changes.OfType<SectionOpening>().Any();
            return hasInnerBuses && Array.TrueForAll(dead, IsIdle);
        }

        bool IsIdle(int bus) => !topology.HasUnit[bus] && study.Network.Buses[bus] is { Load: 0, Qd: 0 };
    }

    /// <summary>The first outages. What one cuts off is lost under any response.</summary>
    public static Outage[] FirstOf(StudySpec study, GridModel model)
    {
        if (study.Security.First is not { } first)
            return [];
        var islanding = new Islanding(study.Network, model.Topology);
        var acting = first.Select(outage => outage.Without(change => !change.ActsIn(model.Topology))).OfType<Outage>();
        return [.. acting.Select(outage => WithLabel(islanding.Follow(outage), model))];
    }

    private static Outage WithLabel(Outage outage, GridModel model) =>
        outage.Name is null ? outage with { Label = model.Labels.Of(outage.Elements.First()) } : outage;
}
