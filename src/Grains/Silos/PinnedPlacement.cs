using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace GapSafe.Grains.Silos;

/// <summary>Places a grain on the silo that its key names, as NAME@SILO. Unlike a placement hint, this cannot leak into nested calls.</summary>
[GenerateSerializer, Immutable, Alias("pinned-placement")]
internal sealed class PinnedPlacement : PlacementStrategy
{
    /// <summary>The key alone finds the grain, so the loss of another silo's directory entries cannot disturb it.</summary>
    public override bool IsUsingGrainDirectory => false;

    public static string Key(string name, SiloAddress silo) => $"{name}@{silo.ToParsableString()}";

    public static string Name(string key) => key[..key.IndexOf('@', StringComparison.Ordinal)];

    internal sealed class Director : IPlacementDirector
    {
        public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
        {
            var key = target.GrainIdentity.Key.ToString();
            var silo = SiloAddress.FromParsableString(key[(Name(key).Length + 1)..]);
            return silo.Equals(context.LocalSilo) || context.GetCompatibleSilos(target).Contains(silo)
                ? Task.FromResult(silo)
                : throw new SiloUnavailableException($"The silo {silo} has left the cluster.");
        }
    }
}

[AttributeUsage(AttributeTargets.Class)]
internal sealed class PinnedAttribute() : PlacementAttribute(new PinnedPlacement());
