using System.Collections.Immutable;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>
/// How often each path was lost with its silo since it last stored a step. It is stored, because a path that kills its silo
/// can report nothing, and may take the job's grain with it.
/// </summary>
[GenerateSerializer, Immutable, Alias("trials")]
internal sealed record Trials([property: Id(0)] ImmutableDictionary<int, Trial> Paths)
{
    // A bystander can be lost once before it is a suspect, and twice more before the culprit is one, whose first loss is not counted.
    private const int MostLosses = 4;

    public static Trials None { get; } = new([]);

    /// <summary>Whether the job's paths must keep away from other suspects, so that the next loss shows whose fault it is.</summary>
    public bool IsSuspect => Paths.Values.Any(trial => trial.Losses > 0);

    /// <summary>Why the job must fail, if it must.</summary>
    public Fault? Verdict => Paths.Values.All(trial => trial.Losses < MostLosses) ? null : new(
        FaultKind.Lasting,
        $"One of its paths stored no step on {MostLosses} silos in a row, and each of those silos was lost.",
        "See in their logs why they ended. If the system killed them for memory, lower their --memory or submit the job with --max-features; otherwise resume it.");

    public int Losses(int path) => Paths.GetValueOrDefault(path)?.Losses ?? 0;

    public Trials Begin(int path, SiloAddress silo) => new(Paths.SetItem(path, new(silo, Losses(path))));

    public Trials Acquit(int path) => Paths.ContainsKey(path) ? new(Paths.Remove(path)) : this;

    /// <summary>Counts a loss for each path whose silo has gone, and none if the silo gives notice first. Repeating it changes nothing.</summary>
    public Trials Review(IReadOnlyCollection<Offer> present)
    {
        var reviewed = this;
        foreach (var (path, trial) in Paths.Where(entry => entry.Value.Silo is not null))
        {
            var offer = present.FirstOrDefault(offer => offer.Silo.Equals(trial.Silo));
            if (offer is null or { Threads: 0 })
            {
                reviewed = new(reviewed.Paths.SetItem(path, new(null, trial.Losses + (offer is null ? 1 : 0))));
            }
        }

        return reviewed;
    }
}

/// <param name="Silo">Where the path was last started; null once that silo has gone.</param>
/// <param name="Losses">The silos that were lost under it.</param>
[GenerateSerializer, Immutable, Alias("trial")]
internal sealed record Trial([property: Id(0)] SiloAddress? Silo, [property: Id(1)] int Losses);
