using System.Net;
using System.Net.Sockets;

namespace GapSafe.Silo.Hosting;

/// <summary>Where a silo listens: for other silos, and for clients.</summary>
internal sealed record SiloEndpoints(IPAddress Host, int Port, int GatewayPort)
{
    public const int DefaultPort = 11111;

    public IPEndPoint Silo => new(Host, Port);

    public IPEndPoint Gateway => new(Host, GatewayPort);

    /// <summary>Resolves the host, and checks that this machine has that address and both ports free.</summary>
    public static async Task<SiloEndpoints> Claim(string host, int port, int gatewayPort, CancellationToken cancellation)
    {
        if (port == gatewayPort)
        {
            throw new InputException($"--port and --gateway-port are both {port}.", "Give them different ports.");
        }

        var endpoints = new SiloEndpoints(await Resolve(host, cancellation), port, gatewayPort);
        RequireFree(endpoints.Silo, "--port");
        RequireFree(endpoints.Gateway, "--gateway-port");
        return endpoints;
    }

    private static async Task<IPAddress> Resolve(string host, CancellationToken cancellation)
    {
        const string Remedy = "Give the address at which the other silos reach this machine.";
        if (IPAddress.TryParse(host, out var address))
        {
            return address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any)
                ? throw new InputException($"--host {host} is no address that others can call.", Remedy)
                : address;
        }

        try
        {
            // A machine's own name often stands for a loopback address as well as its real one.
            return (await Dns.GetHostAddressesAsync(host, cancellation)).OrderBy(IPAddress.IsLoopback).ThenBy(found => found.AddressFamily).First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new InputException($"--host \"{host}\" is neither an address nor a known name.", Remedy, error);
        }
    }

    /// <remarks>Orleans lets two silos share a port, and the later one would then declare the earlier one dead.</remarks>
    private static void RequireFree(IPEndPoint endpoint, string option)
    {
        try
        {
            using var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(endpoint);
        }
        catch (SocketException error)
        {
            throw error.SocketErrorCode == SocketError.AddressNotAvailable
                ? new InputException($"--host {endpoint.Address} is not an address of this machine.", "Give one that is.", error)
                : new InputException($"Cannot listen on {endpoint}: {error.Message.ToLowerInvariant()}.", $"Choose another {option}.", error);
        }
    }
}
