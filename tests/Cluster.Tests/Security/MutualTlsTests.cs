using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using GapSafe.Silo.Hosting;
using GapSafe.Silo.Security;
using GapSafe.Tests.Support;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace GapSafe.Tests.Security;

[Collection(nameof(OneSilo))]
public sealed class MutualTlsTests(OneSilo shared)
{
    [SkippableFact]
    public async Task A_client_of_another_cluster_is_told_so()
    {
        var cluster = await shared.Get();
        using var folder = new ScratchFolder();
        var own = cluster.Description with { Silo = null };
        var foreign = Credentials.Issue(own.Cluster).Client;
        (own with { Client = foreign }).Write(folder["stranger.json"]);
        (own with { Client = foreign with { Authority = own.Client.Authority } }).Write(folder["trusting.json"]);

        (await Tool.RunGapsafe("cluster", "status", "--cluster", folder["stranger.json"])).Failed(1, "not a silo of this cluster");

        // This one accepts the silo, so it is the silo that must refuse.
        (await Tool.RunGapsafe("cluster", "status", "--cluster", folder["trusting.json"])).Failed(1, "did not let this client in", "certificate");
        Assert.Contains($":{cluster.Port(1)}", (await cluster.Run("cluster", "status")).Succeeded());
    }

    [SkippableTheory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task The_gateway_takes_an_Orleans_client_only_with_TLS_and_a_certificate(bool tls, bool certificate)
    {
        var cluster = await shared.Get();
        var builder = QuietHost.CreateBuilder();
        builder.UseOrleansClient(client =>
        {
            client.UseStaticClustering(new IPEndPoint(IPAddress.Loopback, cluster.GatewayPort(1)))
                .Configure<ClusterOptions>(options => options.ClusterId = cluster.Description.Cluster)
                .UseConnectionRetryFilter((_, _) => Task.FromResult(false));
            var options = new TlsOptions
            {
                LocalCertificate = certificate ? cluster.Description.Client.LoadCertificate() : null,
                OnAuthenticateAsClient = (_, handshake) => handshake.TargetHost = Credentials.SiloName,
                RemoteCertificateValidation = (peer, _, _) => Credentials.IsSilo(peer),
            };
            client.Configure<ClientConnectionOptions>(connections => connections.ConfigureConnection(tls ? connection => connection.UseClientTls(options) : _ => { }));
        });
        using var host = builder.Build();

        var failure = await Record.ExceptionAsync(() => host.StartAsync());
        Assert.True(certificate ? failure is null : failure is OrleansException, $"{failure}");
    }

    [SkippableFact]
    public async Task The_silo_port_speaks_only_to_silos_of_this_cluster()
    {
        var cluster = await shared.Get();
        var file = cluster.Description;
        Assert.True(await IsGreeted(cluster.Port(1), file.Silo!.Credentials));
        Assert.False(await IsGreeted(cluster.Port(1), file.Client));
        Assert.False(await IsGreeted(cluster.Port(1), Credentials.Issue(file.Cluster).Silo with { Authority = file.Client.Authority }));
    }

    /// <summary>A silo that accepts a peer introduces itself; otherwise it hangs up.</summary>
    private static async Task<bool> IsGreeted(int port, Credentials credentials)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPAddress.Loopback, port, limit.Token);
        await using var stream = new SslStream(socket.GetStream());
        try
        {
            await new MutualTls(credentials).Greet(stream, limit.Token);
            return await stream.ReadAsync(new byte[1], limit.Token) > 0;
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            return false;
        }
    }
}
