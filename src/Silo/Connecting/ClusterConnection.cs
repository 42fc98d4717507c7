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
    /// <summary>For a silo that has shaken hands, and so is slow rather than unreachable.</summary>
    private static readonly TimeSpan ConnectLimit = TimeSpan.FromSeconds(40);

    /// <summary>A started host that provides <see cref="IGrainFactory"/>.</summary>
    public static async Task<IHost> Open(ClusterFile file, CancellationToken cancellation)
    {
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

            await host.StartAsync(cancellation).WaitAsync(ConnectLimit, cancellation);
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

            var refusal = error is TimeoutException
                ? "Check that this is its own --host and --gateway-port, and not a tunnel or a forwarded port; or look at its log."
                : "If it is stopping or overloaded, try again. Otherwise check that the port is its --gateway-port, and that the certificate is this cluster's.";
            throw new ClusterException($"The silo at {gateways.Current} answered, but did not let this client in.", refusal, error);
        }
    }

    private static IHost Build(ClusterFile file, MutualTls tls, Gateways gateways)
    {
        var builder = QuietHost.CreateBuilder();
        var lostCalls = new LostCalls();
        builder.UseOrleansClient(client => tls.Secure(client
            .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = file.Cluster)
            .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = Gateways.CheckPeriod)
            .Configure<ClientMessagingOptions>(options => options.MaxMessageBodySize = ClusterSilo.MaxMessageBytes)
            .Configure<ConnectionOptions>(options => options.OpenConnectionTimeout = MutualTls.HandshakeLimit)
            .AddGatewayCountChangedHandler(lostCalls.OnGatewayCountChanged)
            .AddOutgoingGrainCallFilter(lostCalls)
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
