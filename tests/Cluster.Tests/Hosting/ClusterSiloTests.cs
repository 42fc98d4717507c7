using System.Collections.Concurrent;
using System.Net;
using System.Net.NetworkInformation;
using System.Text.Json.Nodes;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Hosting;

[Collection(nameof(OneSilo))]
public sealed class ClusterSiloTests(OneSilo shared)
{
    [SkippableFact]
    public async Task A_silo_joins_on_loopback_reports_its_metrics_and_leaves_on_SIGTERM_with_no_secret_in_its_log()
    {
        var cluster = await shared.Get();
        using var folder = new ScratchFolder();
        using var collector = new HttpListener { Prefixes = { $"http://127.0.0.1:{cluster.Port(5)}/" } };
        collector.Start();
        var exports = new ConcurrentQueue<string>();
        _ = Collect(collector, exports);

        using var silo = new Tool(
            [Tool.Executable, "silo", "--cluster", cluster.SiloFile, "--port", $"{cluster.Port(2)}", "--gateway-port", $"{cluster.GatewayPort(2)}", "--threads", "3"],
            ("GAPSAFE_STATE", folder.Root),

            // The runtime treats this as a container's limit, of which the silo is to take three quarters.
            ("DOTNET_GCTotalPhysicalMemory", $"{2048L << 20:x}"),
            ("Logging__LogLevel__Default", "Debug"),
            ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Prefixes.Single()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_METRIC_EXPORT_INTERVAL", "1000"));
        await Eventually.True(() => silo.HasExited || (silo.Output.Contains("ready") && !exports.IsEmpty), () => $"a silo and its metrics:\n{silo.Error}");

        var listening = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Where(address => address.Port == cluster.Port(2) || address.Port == cluster.GatewayPort(2));
        Assert.Equal([IPAddress.Loopback, IPAddress.Loopback], listening.Select(address => address.Address));
        var listed = JsonNode.Parse((await cluster.Run("cluster", "status", "--json")).Succeeded())!.AsArray();
        var joined = Assert.Single(listed, entry => (string?)entry!["address"] == $"127.0.0.1:{cluster.Port(2)}")!;
        Assert.Equal(("active", 3, 1536L << 20), ((string?)joined["state"], (int)joined["threads"]!, (long)joined["memoryBytes"]!));

        await Tool.Signal(silo.Id, "TERM");
        var end = await silo.End();
        end.Succeeded();
        Assert.Equal($"{(int)SiloStatus.Dead}", await cluster.Sql($"SELECT status FROM silos WHERE port = {cluster.Port(2)}"));
        Assert.Contains("\"Clean\":true", end.Error);
        Assert.Contains(exports, export => export.Contains("gapsafe-silo") && export.Contains("orleans-"));
        Assert.All(end.Error.TrimEnd().Split('\n'), line => Assert.NotNull(JsonNode.Parse(line)!["LogLevel"]));
        Assert.DoesNotContain(cluster.Password, end.Error);
        Assert.DoesNotContain("PRIVATE KEY", end.Error);
    }

    [SkippableFact]
    public async Task A_loopback_silo_does_not_join_silos_of_another_machine()
    {
        var cluster = await shared.Get();
        using var folder = new ScratchFolder();
        var other = (await new Silo.Setup.ClusterSetup(folder.Root).Run(new(cluster.Connection), CancellationToken.None)).File;
        await using var database = cluster.OpenDatabase(other.Cluster);
        await database.Execute("INSERT INTO $schema.silos VALUES ('127.0.0.1', $1, 1, 'a', 'elsewhere', 3, 0, now(), now() + interval '1 hour')", [cluster.Port(3)], CancellationToken.None);

        (await Tool.RunGapsafe("silo", "--cluster", folder["silo.json"], "--state", folder.Root, "--port", $"{cluster.Port(3)}", "--gateway-port", $"{cluster.GatewayPort(3)}"))
            .Failed(2, "elsewhere", "--host");
    }

    private static async Task Collect(HttpListener collector, ConcurrentQueue<string> exports)
    {
        while (collector.IsListening)
        {
            var call = await collector.GetContextAsync();
            using var body = new StreamReader(call.Request.InputStream);
            exports.Enqueue(await body.ReadToEndAsync());
            call.Response.Close();
        }
    }
}
