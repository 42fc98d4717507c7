using GapSafe.Silo;
using GapSafe.Silo.Hosting;
using GapSafe.Silo.Security;
using GapSafe.Silo.Setup;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Messaging;

namespace GapSafe.Client.Connecting;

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
                var causes = string.Join(", ", failures.Select(failure => $"{failure.Gateway} ({failure.Cause})"));
                throw new ClusterException($"Cannot reach the cluster at {causes}.", Remedy(failures.Max(failure => failure.Trouble)));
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

            throw await Explain(error, gateways, tls);
        }
    }

    private static string Remedy(GatewayTrouble trouble) => trouble switch
    {
        GatewayTrouble.Stranger => "Use the client.json that was written together with the silos' silo.json.",
        GatewayTrouble.Silent => "If a silo runs there, it is frozen or starved of processor time: look at its machine's load, and try again.",
        _ => "Check that a silo runs there, or correct the gateways in client.json.",
    };

    /// <summary>A silo shook hands, and Orleans then could not connect. A second handshake shows what has become of it.</summary>
    private static async Task<ClusterException> Explain(Exception error, Gateways gateways, MutualTls tls)
    {
        var refusal = $"The silo at {gateways.Current} answered, but did not let this client in";
        if (!tls.IsAcceptable())
        {
            return new($"{refusal}: the client's certificate is out of date, or not this cluster's.", Remedy(GatewayTrouble.Stranger), error);
        }

        return (await gateways.GreetCurrent())?.Trouble switch
        {
            GatewayTrouble.Absent => new($"{refusal}: it is stopping, or has stopped.", "Try again, which finds another silo if one runs.", error),
            GatewayTrouble.Silent => new($"{refusal}: it no longer answers.", Remedy(GatewayTrouble.Silent), error),
            _ when error is TimeoutException => new(
                $"{refusal} in time.",
                "If its machine is overloaded, try again."
                    + " Otherwise check that this is its own --host and --gateway-port, and not a tunnel or a forwarded port.",
                error),
            _ => new(
                $"{refusal}: it is starting, stopping or overloaded, or this is not its gateway.",
                "Try again. If that does not help, check that the port is its --gateway-port.",
                error),
        };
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
