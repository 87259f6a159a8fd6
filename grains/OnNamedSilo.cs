using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace OpfCluster.Grains;

/// <summary>Places a grain on the silo that its key names, or on the caller's if that one is gone.</summary>
[GenerateSerializer, Immutable, Alias("on-named-silo")]
internal sealed class OnNamedSilo : PlacementStrategy
{
    public static string Key(SiloAddress silo, string name = "") => $"{name}|{silo.ToParsableString()}";

    internal sealed class Director : IPlacementDirector
    {
        public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
        {
            var named = SiloAddress.FromParsableString(target.GrainIdentity.Key.ToString().Split('|')[^1]);
            var silos = context.GetCompatibleSilos(target);
            return Task.FromResult(silos.Contains(named) ? named : silos.Contains(context.LocalSilo) ? context.LocalSilo : silos[0]);
        }
    }
}

[AttributeUsage(AttributeTargets.Class)]
internal sealed class OnNamedSiloAttribute() : PlacementAttribute(new OnNamedSilo());
