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
