using System.Net;
using System.Net.Sockets;
using Amazon.Runtime;
using Amazon.S3;
using GapSafe.Silo.Stores;

namespace GapSafe.Tests.Support;

/// <summary>A private SeaweedFS on loopback, started by deploy/local-s3.sh.</summary>
internal sealed class LocalS3 : IDisposable
{
    public const string KeyId = "AKIATESTONLYKEYID";
    public const string Secret = "hunter2-secret-key";

    private readonly ScratchFolder folder = new();
    private readonly PortBlock ports = new();
    private Tool? server;

    /// <summary>Runs a command with what it needs to reach the server.</summary>
    public string[] Launcher => ["env", $"AWS_ENDPOINT_URL={Endpoint}", $"AWS_ACCESS_KEY_ID={KeyId}", $"AWS_SECRET_ACCESS_KEY={Secret}"];

    private string Endpoint => $"http://127.0.0.1:{ports.First}";

    /// <summary>Skips the calling test where SeaweedFS is not installed.</summary>
    public static async Task<LocalS3> Start()
    {
        Skip.If(!OperatingSystem.IsLinux() || Tool.Find("weed") is null, "The S3 tests need Linux, and weed on the path (conda-forge: seaweedfs).");
        var s3 = new LocalS3();
        try
        {
            await s3.Restart();
            return s3;
        }
        catch
        {
            s3.Dispose();
            throw;
        }
    }

    public async Task Restart(params string[] options)
    {
        Kill();
        var script = Path.Combine(Repository.Root, "deploy", "local-s3.sh");
        var started = server = new([.. Launcher, "bash", script, folder.Root, "127.0.0.1", $"{ports.First}", .. options]);
        await Eventually.True(async () => started.HasExited || await Listens(), () => $"the S3 server:\n{started.Error}");
        Assert.False(started.HasExited, started.Error);
    }

    public void Kill()
    {
        server?.Dispose();
        server = null;
    }

    public Task Signal(string signal) => Tool.Signal(server!.Id, signal);

    public S3BlockStore OpenStore(string prefix) => new("blocks", prefix, "test", () =>
        new AmazonS3Client(new BasicAWSCredentials(KeyId, Secret), S3BlockStore.Configuration(name => name == "AWS_ENDPOINT_URL" ? Endpoint : null)));

    public void Dispose()
    {
        Kill();
        ports.Dispose();
        folder.Dispose();
    }

    private async Task<bool> Listens()
    {
        using var client = new TcpClient();
        var connecting = client.ConnectAsync(IPAddress.Loopback, ports.First);
        await connecting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return connecting.IsCompletedSuccessfully;
    }
}
