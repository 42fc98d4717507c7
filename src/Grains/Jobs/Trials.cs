using System.Collections.Immutable;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>
/// How often each path, and the job's shards, were lost with a silo since a step was last stored. It is stored, because work that
/// kills its silo can report nothing, and may take the job's grain with it.
/// </summary>
[GenerateSerializer, Immutable, Alias("trials")]
internal sealed record Trials([property: Id(0)] ImmutableDictionary<int, Trial> Paths)
{
    // A bystander can be lost once before it is a suspect, and twice more before the culprit is one, whose first loss is not counted.
    private const int MostLosses = 4;

    public static Trials None { get; } = new([]);

    /// <summary>The silos with a shard that have been heard from since the last loss of one. So silos that fail together count once.</summary>
    [Id(1)]
    public SiloAddress[] ShardSilos { get => field ?? []; init; }

    [Id(2)]
    public int ShardLosses { get; init; }

    /// <summary>Whether the job's paths must keep away from other suspects, so that the next loss shows whose fault it is.</summary>
    public bool IsSuspect => Paths.Values.Any(trial => trial.Losses > 0);

    /// <summary>Why the job must fail, if it must.</summary>
    public Fault? Verdict =>
        Paths.Values.Any(trial => trial.Losses >= MostLosses)
            ? Deadly($"One of its paths stored no step on {MostLosses} silos in a row, and each of those silos was lost.", "--max-features")
        : ShardLosses >= MostLosses
            ? Deadly($"It stored no step while {MostLosses} silos in a row were lost with its shards.", "more --shards")
        : null;

    public int Losses(int path) => Paths.GetValueOrDefault(path)?.Losses ?? 0;

    public Trials Begin(int path, SiloAddress silo) => this with { Paths = Paths.SetItem(path, new(silo, Losses(path))) };

    public Trials HostShard(SiloAddress silo) => ShardSilos.Contains(silo) ? this : this with { ShardSilos = [.. ShardSilos, silo] };

    public Trials Acquit(int path) => Paths.ContainsKey(path) || ShardLosses > 0 ? this with { Paths = Paths.Remove(path), ShardLosses = 0 } : this;

    /// <summary>Counts a loss for the work of each silo that has gone, and none if it gives notice first. Repeating it changes nothing.</summary>
    public Trials Review(IReadOnlyCollection<Offer> present)
    {
        Offer? OfferOf(SiloAddress? silo) => present.FirstOrDefault(offer => offer.Silo.Equals(silo));

        var reviewed = this;
        foreach (var (path, trial) in Paths.Where(entry => entry.Value.Silo is not null))
        {
            if (OfferOf(trial.Silo) is (null or { Threads: 0 }) and var offer)
            {
                reviewed = reviewed with { Paths = reviewed.Paths.SetItem(path, new(null, trial.Losses + (offer is null ? 1 : 0))) };
            }
        }

        var staying = Array.FindAll(ShardSilos, silo => OfferOf(silo) is { Threads: > 0 });
        return ShardSilos.Any(silo => OfferOf(silo) is null) ? reviewed with { ShardSilos = [], ShardLosses = ShardLosses + 1 }
            : staying.Length < ShardSilos.Length ? reviewed with { ShardSilos = staying }
            : reviewed;
    }

    private static Fault Deadly(string problem, string option) => new(
        FaultKind.Lasting,
        problem,
        $"See in their logs why they ended. If the system killed them for memory, lower their --memory or submit the job with {option}; otherwise resume it.");
}

/// <param name="Silo">Where the path was last started; null once that silo has gone.</param>
/// <param name="Losses">The silos that were lost under it.</param>
[GenerateSerializer, Immutable, Alias("trial")]
internal sealed record Trial([property: Id(0)] SiloAddress? Silo, [property: Id(1)] int Losses);
