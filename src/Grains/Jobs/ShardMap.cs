namespace GapSafe.Grains.Jobs;

/// <summary>Gives each shard a silo with room for it, evenly by threads, and moves as few as it can.</summary>
internal sealed class ShardMap(MemoryNeeds needs)
{
    private readonly SiloAddress?[] homes = new SiloAddress?[needs.Shards];

    /// <summary>Leaves a shard where it is already loaded.</summary>
    public void Adopt(Offer offer)
    {
        foreach (var shard in offer.Shards.Where(shard => shard >= 0 && shard < homes.Length))
        {
            homes[shard] ??= offer.Silo;
        }
    }

    /// <summary>The silo of each shard, or null when the silos cannot hold them all.</summary>
    public SiloAddress[]? Place(Offer[] silos)
    {
        // Silos are taken in a fixed order, so that a later job on the same data finds its shards in memory.
        var ordered = silos.Where(silo => silo.Threads > 0).OrderBy(silo => silo.Silo.Endpoint.ToString(), StringComparer.Ordinal).ToList();
        var quotas = ordered.ToDictionary(silo => silo.Silo, _ => 0);
        var held = homes.OfType<SiloAddress>().CountBy(silo => silo).ToDictionary();
        for (var shard = 0; shard < homes.Length; shard++)
        {
            var next = ordered.Where(silo => needs.Sharded(quotas[silo.Silo] + 1, 1, 1) <= silo.Room)
                .MinBy(silo => ((quotas[silo.Silo] + 1.0) / silo.Threads, quotas[silo.Silo] >= held.GetValueOrDefault(silo.Silo)));
            if (next is null)
            {
                return null;
            }

            quotas[next.Silo]++;
        }

        var homeless = Enumerable.Range(0, homes.Length).Where(shard => !TakeUp(homes[shard])).ToList();
        foreach (var shard in homeless)
        {
            homes[shard] = ordered.Select(silo => silo.Silo).First(TakeUp);
        }

        return [.. homes.OfType<SiloAddress>()];

        bool TakeUp(SiloAddress? silo) => silo is not null && quotas.GetValueOrDefault(silo) > 0 && quotas[silo]-- > 0;
    }
}
