using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace OpfCluster.Grains;

/// <summary>Places a grain on the silo that its key names, or on the caller's if that one is gone.</summary>
[GenerateSerializer, Immutable]
internal sealed class OnNamedSilo : PlacementStrategy
{
    public static string Key(SiloAddress silo, string name = "") => $"{name}|{silo.ToParsableString()}";

    internal sealed class Director(Silos silos) : IPlacementDirector
    {
        public Task<SiloAddress> OnAddActivation(
            PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
        {
            string key = target.GrainIdentity.Key.ToString();
            var named = SiloAddress.FromParsableString(key.Split('|')[^1]);

            // Membership decides, because the list of compatible silos lags behind it: a grain meant for a silo that
            // has just joined would be placed elsewhere for good.
            if (silos.Active.Contains(named))
                return Task.FromResult(named);

            // Any other silo might run another build.
            return silos.Active.Contains(silos.Local)
                ? Task.FromResult(silos.Local)
                : throw new SiloUnavailableException($"The silo {named} has left the cluster.");
        }
    }
}

[AttributeUsage(AttributeTargets.Class)]
internal sealed class OnNamedSiloAttribute() : PlacementAttribute(new OnNamedSilo());
