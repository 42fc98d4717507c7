using System.Net;
using System.Net.Sockets;

namespace GapSafe.Tests.Support;

/// <summary>A run of free loopback ports, below the range that the system hands out. Holding the last one keeps other test runs away from the rest.</summary>
internal sealed class PortBlock : IDisposable
{
    private const int Size = 20;
    private readonly Socket marker;

    public PortBlock()
    {
        for (First = 21000; First < 29000; First += Size)
        {
            if (Hold(First + Size - 1) is not { } held)
            {
                continue;
            }

            if (Enumerable.Range(First, Size - 1).All(IsFree))
            {
                marker = held;
                return;
            }

            held.Dispose();
        }

        throw new IOException("No run of free ports was found.");
    }

    public int First { get; }

    /// <summary>A listener that takes connections and never says a word, or null if the port is taken.</summary>
    public static Socket? Hold(int port)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            socket.Listen();
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }
    }

    public void Dispose() => marker.Dispose();

    private static bool IsFree(int port)
    {
        using var socket = Hold(port);
        return socket is not null;
    }
}
