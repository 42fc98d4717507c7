using GapSafe.Silo.Hosting;
using GapSafe.Silo.Security;
using GapSafe.Silo.Setup;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Messaging;

namespace GapSafe.Silo.Connecting;

/// <summary>An Orleans client of the cluster that a <c>client.json</c> describes.</summary>
internal static class ClusterConnection
{
    private static readonly TimeSpan ConnectLimit = TimeSpan.FromSeconds(12);

    /// <summary>A started host that provides <see cref="IGrainFactory"/>.</summary>
    public static async Task<IHost> Open(ClusterFile file, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(ConnectLimit);
        var tls = new MutualTls(file.Client);
        var gateways = new Gateways([.. file.Gateways.Select(gateway => GatewayAddress.Parse(gateway, "client.json"))], tls);
        var choosing = Task.Run(() => gateways.Choose(cancellation), cancellation);
        var host = Build(file, tls, gateways);
        try
        {
            if (await choosing is { Count: > 0 } failures)
            {
                var remedy = failures.Any(failure => failure.IsStranger)
                    ? "Use the client.json that was written together with the silos' silo.json."
                    : "Check that a silo runs there, or correct the gateways in client.json.";
                throw new ClusterException($"Cannot reach the cluster at {string.Join(", ", failures.Select(failure => $"{failure.Gateway} ({failure.Cause})"))}.", remedy);
            }

            await host.StartAsync(limit.Token).WaitAsync(limit.Token);
            gateways.Watching = true;
            return host;
        }
        catch (Exception error)
        {
            host.Dispose();
            if (error is ClusterException || cancellation.IsCancellationRequested)
            {
                throw;
            }

            throw new ClusterException(
                $"A silo answered at {string.Join(" or ", file.Gateways)}, but did not let this client in.",
                "Check that the port is its --gateway-port, and that the certificate is this cluster's.",
                error);
        }
    }

    private static IHost Build(ClusterFile file, MutualTls tls, Gateways gateways)
    {
        var builder = QuietHost.CreateBuilder();
        builder.UseOrleansClient(client => tls.Secure(client
            .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = file.Cluster)
            .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = Gateways.CheckPeriod)
            .Configure<ClientMessagingOptions>(options => options.MaxMessageBodySize = ClusterSilo.MaxMessageBytes)
            .UseConnectionRetryFilter((_, _) => Task.FromResult(false))));
        builder.Services.AddSingleton<IGatewayListProvider>(gateways);
        builder.Services.AddHostedService(services => new GatewayLearning(gateways, services.GetRequiredService<IGrainFactory>()));
        return builder.Build();
    }

    private sealed class GatewayLearning(Gateways gateways, IGrainFactory grains) : BackgroundService
    {
        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            using var timer = new PeriodicTimer(TimeSpan.FromSeconds(5));
            do
            {
                // While the cluster is in trouble, what was learned before has to do.
                await gateways.Learn(grains).WaitAsync(stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            while (await timer.WaitForNextTickAsync(stoppingToken));
        }
    }
}
