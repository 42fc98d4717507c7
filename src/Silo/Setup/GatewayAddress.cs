using System.Globalization;
using System.Net;

namespace GapSafe.Silo.Setup;

/// <summary>Reads the <c>HOST:PORT</c> at which a silo takes clients.</summary>
internal static class GatewayAddress
{
    public const int DefaultPort = 30000;

    public static DnsEndPoint Parse(string? text, string place)
    {
        var colon = text?.LastIndexOf(':') ?? -1;
        if (colon > 0
            && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0
            && text![..colon] is var host && (host.StartsWith('[') || !host.Contains(':'))
            && Uri.CheckHostName(host) != UriHostNameType.Unknown)
        {
            return new DnsEndPoint(host.Trim('[', ']'), port);
        }

        throw new InputException($"{place}: \"{text}\" is not a gateway's address.", "Write HOST:PORT, such as node1:30000 or [::1]:30000.");
    }
}
