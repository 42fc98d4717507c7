using System.CommandLine;
using System.Text.Json.Nodes;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Grains.Silos;
using Microsoft.Extensions.DependencyInjection;

namespace GapSafe.Client.Cluster;

/// <summary><c>cluster</c>, and <c>cluster status</c>.</summary>
internal sealed class ClusterCommand
{
    private readonly Option<string?> cluster = ClusterClient.Option();
    private readonly Option<bool> json = OptionOf.Flag("--json", "Print an array with an object for each silo.");

    public Command Build() => new("cluster", "Create a cluster, or look at its silos.")
    {
        new InitCommand().Build(),
        new Command("status", "List the silos, with their memory, shards and running paths.")
            .With(cluster, json)
            .Runs(call => ClusterClient.Explaining(() => Status(call)))
            .WithExamples("gapsafe cluster status --cluster cluster/client.json"),
    };

    private static string State(SiloLoad? load) => load is null ? "silent" : load.Draining ? "leaving" : "active";

    private static string Table((SiloAddress Address, SiloLoad? Load)[] silos)
    {
        string[][] rows = [["silo", "state", "threads", "memory", "paths", "shards", "jobs"], .. silos.Select(silo => Row(silo.Address, silo.Load))];
        var widths = Enumerable.Range(0, rows[0].Length).Select(column => rows.Max(row => row[column].Length) + 2).ToArray();
        return string.Join(Environment.NewLine, rows.Select(row => string.Concat(row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()));
    }

    private static string[] Row(SiloAddress address, SiloLoad? load) => load is null
        ? [$"{address.Endpoint}", State(load), "", "", "", "", ""]
        : [
            $"{address.Endpoint}", State(load), $"{load.Threads}", $"{Bytes.InWords(load.ResidentBytes)} of {Bytes.InWords(load.MemoryBytes)}",
            $"{load.Paths.Length}", $"{load.Shards.Length}", string.Join(' ', load.Jobs),
        ];

    private static JsonObject AsJson(SiloAddress address, SiloLoad? load) => new()
    {
        ["address"] = address.Endpoint.ToString(),
        ["generation"] = address.Generation,
        ["state"] = State(load),
        ["threads"] = load?.Threads,
        ["memoryBytes"] = load?.MemoryBytes,
        ["residentBytes"] = load?.ResidentBytes,
        ["paths"] = AsJson(load?.Paths),
        ["shards"] = AsJson(load?.Shards),
        ["jobs"] = AsJson(load?.Jobs),
    };

    private static JsonArray AsJson(string[]? names) => [.. (names ?? []).Select(name => (JsonNode)name)];

    private async Task<int> Status(Invocation call)
    {
        var path = ClusterClient.FileOf(call, cluster) ?? throw new InputException("No cluster is named.", "Give --cluster DIR/client.json, or set GAPSAFE_CLUSTER.");
        using var host = await ClusterClient.Connect(path, call.Terminal, call.Cancellation);
        try
        {
            var silos = await host.Services.GetRequiredService<IGrainFactory>().SurveySilos().WaitAsync(TimeSpan.FromSeconds(10), call.Cancellation);
            call.Terminal.Out.WriteLine(call.Get(json) ? new JsonArray([.. silos.Select(silo => AsJson(silo.Address, silo.Load))]).ToJsonString() : Table(silos));
            return ExitCode.Done;
        }
        catch (Exception error) when (error is TimeoutException or OrleansException)
        {
            throw new CommandFailedException(
                "A silo let this client in, but cannot list the others.", "Check that the silos can reach their database, and try again in a few seconds.", error);
        }
    }
}
