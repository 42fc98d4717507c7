using System.Diagnostics.Metrics;

namespace GapSafe.Grains.Silos;

/// <summary>What the grains count, for OpenTelemetry or dotnet-counters.</summary>
internal static class Meters
{
    public const string Name = "GapSafe";

    private static readonly Meter Meter = new(Name);

    public static Counter<long> StepsStored { get; } = Meter.CreateCounter<long>("gapsafe.steps.stored", "{step}", "Certified steps stored.");

    public static UpDownCounter<long> PathsRunning { get; } = Meter.CreateUpDownCounter<long>("gapsafe.paths.running", "{path}", "Paths that this silo runs.");

    public static Counter<long> PathFailures { get; } = Meter.CreateCounter<long>("gapsafe.paths.failures", "{failure}", "Attempts at a path that failed.");

    public static UpDownCounter<long> MemoryReserved { get; } = Meter.CreateUpDownCounter<long>("gapsafe.memory.reserved", "By", "Memory set aside for matrices and paths.");

    public static Counter<long> BlockBytesLoaded { get; } = Meter.CreateCounter<long>("gapsafe.blocks.loaded", "By", "Bytes read from the block store.");

    public static Counter<long> BlocksDamaged { get; } = Meter.CreateCounter<long>("gapsafe.blocks.damaged", "{block}", "Stored blocks and cached files that failed their check.");

    public static Histogram<double> RoundSeconds { get; } = Meter.CreateHistogram<double>("gapsafe.round.duration", "s", "The time until every shard has answered.");

    public static Counter<long> RoundBytes { get; } = Meter.CreateCounter<long>("gapsafe.round.traffic", "By", "Bytes sent to shards and received from them.");
}
