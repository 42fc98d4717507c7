using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using GapSafe.Silo.Security;
using Orleans.Messaging;

namespace GapSafe.Client.Connecting;

/// <summary>
/// Keeps a client on one gateway for as long as that answers a handshake, then moves it to another: a listed one, or one that
/// the cluster told it of. Orleans alone would go on calling a frozen silo, whose socket stays open.
/// </summary>
internal sealed class Gateways(IReadOnlyList<DnsEndPoint> listed, MutualTls tls) : IGatewayListProvider
{
    public static readonly TimeSpan CheckPeriod = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan HandshakeLimit = TimeSpan.FromSeconds(9);
    private static readonly TimeSpan Stagger = TimeSpan.FromSeconds(0.4);

    private volatile IPEndPoint[] learned = [];
    private volatile IPEndPoint? current;

    public IPEndPoint? Current => current;

    public TimeSpan MaxStaleness => CheckPeriod;

    public bool IsUpdatable => true;

    /// <summary>Whether Orleans has started, and is now asking again at intervals.</summary>
    public bool Watching { get; set; }

    /// <summary>Moves to the first gateway that answers.</summary>
    /// <returns>Why each one failed, if all did; otherwise nothing.</returns>
    public async Task<IReadOnlyList<GatewayFailure>> Choose(CancellationToken cancellation)
    {
        using var others = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var failures = new List<GatewayFailure>();

        // Shuffled, to spread clients over the silos; staggered, so that usually only one is troubled.
        var candidates = listed.Shuffle().Concat<EndPoint>(learned.Shuffle());
        await foreach (var attempt in Task.WhenEach(candidates.Select((gateway, place) => Greet(gateway, Math.Min(place, 6) * Stagger, others.Token))))
        {
            var (address, failure) = await attempt;
            if (failure is null)
            {
                current = address;
                await others.CancelAsync();
                return [];
            }

            failures.Add(failure);
        }

        cancellation.ThrowIfCancellationRequested();
        return failures;
    }

    /// <summary>Notes the gateways of the silos that run now, for the time when the listed ones have gone.</summary>
    public async Task Learn(IGrainFactory grains)
    {
        var silos = await grains.GetGrain<IManagementGrain>(0).GetDetailedHosts(onlyActive: true);
        learned = [.. silos.Select(silo => new IPEndPoint(silo.SiloAddress.Endpoint.Address, silo.ProxyPort))];
    }

    /// <summary>Why the chosen gateway fails a handshake now, if it does.</summary>
    public async Task<GatewayFailure?> GreetCurrent() => (await Greet(current!, TimeSpan.Zero, CancellationToken.None)).Failure;

    public Task InitializeGatewayListProvider() => Task.CompletedTask;

    public async Task<IList<Uri>> GetGateways()
    {
        if (Watching && await GreetCurrent() is not null)
        {
            await Choose(CancellationToken.None);
        }

        return [current!.ToGatewayUri()];
    }

    /// <summary>Lets the silo finish its half of the handshake and close first; it would otherwise log a failed one.</summary>
    private static async Task HangUp(SslStream stream, CancellationToken cancellation)
    {
        await stream.ShutdownAsync();
        await stream.CopyToAsync(Stream.Null, cancellation).WaitAsync(TimeSpan.FromSeconds(1), cancellation);
    }

    private async Task<(IPEndPoint? Address, GatewayFailure? Failure)> Greet(EndPoint gateway, TimeSpan delay, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(delay + HandshakeLimit);
        var isConnected = false;
        try
        {
            await Task.Delay(delay, limit.Token);
            using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            await socket.ConnectAsync(gateway, limit.Token);
            isConnected = true;
            var remote = (IPEndPoint)socket.RemoteEndPoint!;
            await using var stream = new SslStream(new NetworkStream(socket));
            await tls.Greet(stream, limit.Token);
            await HangUp(stream, limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return (remote.Address.IsIPv4MappedToIPv6 ? new(remote.Address.MapToIPv4(), remote.Port) : remote, null);
        }
        catch (Exception error) when (error is SocketException or IOException or AuthenticationException or OperationCanceledException)
        {
            var (cause, trouble) = error switch
            {
                AuthenticationException => ("it is not a silo of this cluster", GatewayTrouble.Stranger),
                IOException => ("it hung up, as a silo does that is stopping", GatewayTrouble.Absent),
                SocketException => (error.Message.ToLowerInvariant(), GatewayTrouble.Absent),
                _ when isConnected => ("it took the connection, and gave no answer", GatewayTrouble.Silent),
                _ => ("no answer", GatewayTrouble.Absent),
            };
            return (null, new(gateway is DnsEndPoint named ? $"{named.Host}:{named.Port}" : $"{gateway}", cause, trouble));
        }
    }
}

/// <summary>The later, the more it tells about what to do.</summary>
internal enum GatewayTrouble
{
    Absent,
    Silent,
    Stranger,
}

internal sealed record GatewayFailure(string Gateway, string Cause, GatewayTrouble Trouble);
