using System.Net.Security;
using System.Net.Sockets;
using GapSafe.Tests.Setup;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Hosting;

/// <summary>What the commands say when there is nothing to talk to, or they cannot start. None needs a database.</summary>
public sealed class UnreachableTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly PortBlock ports = new();

    public UnreachableTests() => ClusterFileTests.Example($"127.0.0.1:{ports.First}", Connection).Write(folder["silo.json"]);

    private string Connection => $"Host=127.0.0.1;Port={ports.First};Username=ann;Password=hunter2";

    public void Dispose()
    {
        ports.Dispose();
        folder.Dispose();
    }

    [Theory]
    [InlineData(false, "refused")]
    [InlineData(true, "no answer")]
    public async Task A_closed_or_silent_port_is_named(bool silent, string cause)
    {
        using var listener = silent ? PortBlock.Hold(ports.First) : null;
        var outcomes = await Task.WhenAll(
            Tool.RunGapsafe("cluster", "status", "--cluster", folder["silo.json"]),
            Tool.RunGapsafe("cluster", "init", "--database", Connection, "--out", folder["new"]),
            Silo());
        Assert.All(outcomes, outcome => outcome.Failed(1, "Cannot reach", $"127.0.0.1:{ports.First}", cause));
        Assert.All(outcomes, outcome => Assert.DoesNotContain("hunter2", outcome.Error));
    }

    [Theory]
    [InlineData(false, "it is stopping, or has stopped")]
    [InlineData(true, "frozen or starved")]
    public async Task A_silo_that_shakes_hands_and_then_goes_is_not_blamed_on_the_certificate(bool starved, string cause)
    {
        using var listener = PortBlock.Hold(ports.First)!;
        using var client = Tool.Gapsafe("cluster", "status", "--cluster", folder["silo.json"]);
        using var certificate = GapSafe.Silo.Setup.ClusterFile.Read(folder["silo.json"]).Silo!.Credentials.LoadCertificate();
        await using (var greeting = new SslStream(new NetworkStream(await listener.AcceptAsync(), ownsSocket: true)))
        {
            await greeting.AuthenticateAsServerAsync(certificate);
        }

        // Orleans' own connection is dropped. After that, a starved silo's system still takes connections.
        (await listener.AcceptAsync()).Dispose();
        (starved ? null : listener)?.Dispose();

        var outcome = await client.End();
        outcome.Failed(1, "did not let this client in", cause);
        Assert.DoesNotContain("certificate", outcome.Error);
    }

    [Theory]
    [InlineData("--host", "0.0.0.0", "no address that others can call")]
    [InlineData("--memory", "800", "such as 4G")]
    [InlineData("--memory", "1M", "256M or more")]
    public async Task A_silo_refuses_an_option_that_cannot_work(string option, string value, string explanation) => (await Silo(option, value)).Failed(2, explanation);

    [Fact]
    public async Task A_silo_refuses_a_port_in_use()
    {
        using var taken = PortBlock.Hold(ports.First + 2);
        (await Silo()).Failed(2, $"127.0.0.1:{ports.First + 2}", "--gateway-port");
    }

    [Fact]
    public async Task A_clients_file_starts_no_silo()
    {
        (GapSafe.Silo.Setup.ClusterFile.Read(folder["silo.json"]) with { Silo = null }).Write(folder["silo.json"]);
        (await Silo()).Failed(2, "a client's file");
    }

    private Task<Outcome> Silo(params string[] options) => Tool.RunGapsafe(
        ["silo", "--cluster", folder["silo.json"], "--state", folder["state"], "--port", $"{ports.First + 1}", "--gateway-port", $"{ports.First + 2}", .. options]);
}
