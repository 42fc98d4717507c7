using System.CommandLine;
using GapSafe.Client.Jobs;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Grains.Silos;
using GapSafe.Silo.Hosting;
using GapSafe.Silo.Setup;

namespace GapSafe.Client.Cluster;

/// <summary><c>silo</c>.</summary>
internal sealed class SiloCommand
{
    private const long LeastMemory = 256 << 20;

    private readonly Option<string?> cluster = OptionOf.Text("--cluster", "FILE", "The cluster's silo.json.");
    private readonly Option<string?> host = OptionOf.Text("--host", "IP", "The address to listen on, which other silos and clients must reach (127.0.0.1).");
    private readonly Option<int?> port = OptionOf.Count("--port", "N", $"The port for other silos ({SiloEndpoints.DefaultPort}).", 1, ushort.MaxValue);
    private readonly Option<int?> gatewayPort = OptionOf.Count("--gateway-port", "N", $"The port for clients ({GatewayAddress.DefaultPort}).", 1, ushort.MaxValue);
    private readonly Option<int?> threads = OptionOf.Count("--threads", "N", "Threads to compute on (all cores).", 1, 4096);
    private readonly StateOption state = new("Where to cache matrices");

    private readonly Option<long?> memory = OptionOf.Parsed(
        "--memory", "SIZE", "Memory for the process, without mapped files (three quarters of what there is).", "a size of 256M or more, such as 4G",
        text => ByteSize.Parse(text) is >= LeastMemory and var bytes ? bytes : (long?)null);

    private readonly Option<long?> cache = OptionOf.Parsed(
        "--cache", "SIZE", "The most that the cache may hold (half of the room on its disk).", "a size, such as 200G", ByteSize.Parse);

    public Command Build()
    {
        cluster.Required = true;
        return new Command("silo", "Run one node of a cluster, until SIGTERM or Ctrl-C.")
            .With(cluster, host, port, gatewayPort, memory, threads, state.Option, cache)
            .Runs(call => ClusterClient.Explaining(() => Run(call)))
            .WithExamples("gapsafe silo --cluster cluster/silo.json --host node1 --memory 48G");
    }

    private async Task<int> Run(Invocation call)
    {
        var file = ClusterClient.Read(call.Get(cluster)!, call.Terminal);
        var secrets = file.Silo ?? throw new InputException($"{call.Get(cluster)} is a client's file, which cannot start a silo.", "Give --cluster the cluster's silo.json.");
        var endpoints = await SiloEndpoints.Claim(
            call.Get(host) ?? "127.0.0.1", call.Get(port) ?? SiloEndpoints.DefaultPort, call.Get(gatewayPort) ?? GatewayAddress.DefaultPort, call.Cancellation);
        var settings = new SiloSettings(call.Get(threads) ?? Environment.ProcessorCount, call.Get(memory) ?? ProcessMemory.Limit / 4 * 3, Cache(call, file))
        {
            CacheBytes = call.Get(cache),
        };

        using (var logs = Telemetry.CreateLogs())
        {
            var silo = new ClusterSilo(file.Cluster, secrets, endpoints, settings, logs);
            if (await silo.Run(() => call.Terminal.Out.WriteLine($"ready: silo {endpoints.Silo}, gateway {endpoints.Gateway}"), call.Cancellation) == SiloEnd.Stopped)
            {
                return ExitCode.Done;
            }
        }

        ProcessImage.StartAfresh();
        throw new CommandFailedException("The other silos have declared this one dead, and taken over its work.", "Start it again.");
    }

    private string Cache(Invocation call, ClusterFile file)
    {
        var folder = Path.Combine(state.Folder(call), $"cache-{file.Cluster}");
        try
        {
            OwnerOnly.CreateFolder(folder);
            return folder;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot make the silo's cache {folder}: {error.Message}", "Give --state a folder that you may write in.", error);
        }
    }
}
