namespace GapSafe.Silo.Postgres;

/// <summary>Puts libpq's settings in Npgsql's terms. Those that have no counterpart keep their names, and are then refused by them.</summary>
internal static class LibpqKeywords
{
    private static readonly Dictionary<string, string> Renamed = new(StringComparer.OrdinalIgnoreCase)
    {
        ["dbname"] = "Database",
        ["user"] = "Username",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["fallback_application_name"] = "Application Name",
        ["channel_binding"] = "Channel Binding",
        ["client_encoding"] = "Client Encoding",
        ["gssencmode"] = "GSS Encryption Mode",
        ["krbsrvname"] = "Kerberos Service Name",
        ["keepalives_idle"] = "Tcp Keepalive Time",
        ["keepalives_interval"] = "Tcp Keepalive Interval",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
    };

    /// <summary>These only tune how soon a dead connection is noticed, or which of several writable servers is used.</summary>
    private static readonly string[] Ignored = ["keepalives_count", "tcp_user_timeout", "load_balance_hosts", "sslcompression"];

    private static readonly string[] Unsupported =
    [
        "service", "replication", "requirepeer", "require_auth", "requiressl", "sslcrl", "sslcrldir", "sslsni", "sslcertmode",
        "ssl_min_protocol_version", "ssl_max_protocol_version", "gsslib", "gssdelegation",
    ];

    /// <summary>Whether a name that is refused is one of libpq's, and so is safe to repeat.</summary>
    public static bool Knows(string name) => Unsupported.Contains(name);

    public static List<ConnectionPart> ToNpgsql(IEnumerable<(string Key, string Value)> pairs)
    {
        var given = pairs.Where(pair => pair.Value.Length > 0).Select(pair => (Key: pair.Key.ToLowerInvariant(), pair.Value)).ToList();
        string? Last(string key) => given.FindLast(pair => pair.Key == key).Value;

        // As in libpq, the system's authorities are of use only if the name is checked too.
        var mode = Last("sslmode") ?? (Last("sslrootcert") == "system" ? "verify-full" : null);
        if (Last("hostaddr") is { } address && Last("host") is { } host && host != address && mode == "verify-full")
        {
            throw new InputException(
                "The part \"hostaddr\" of the database connection cannot be used with a host whose name is to be verified.",
                "Leave hostaddr out, or use sslmode=verify-ca.");
        }

        List<ConnectionPart> parts = [.. Servers(Last("hostaddr") ?? Last("host"), Last("port")), .. given.SelectMany(Translated)];
        return mode is null ? parts : [.. parts, new("sslmode", "SSL Mode", mode.Replace("-", "", StringComparison.Ordinal))];
    }

    private static ConnectionPart[] Translated((string Key, string Value) pair) => pair switch
    {
        ("host" or "hostaddr" or "port" or "sslmode", _) or ("sslrootcert", "system") => [],
        _ when Ignored.Contains(pair.Key) => [],
        ("keepalives", var flag) => [new(pair.Key, "Tcp Keepalive", $"{flag != "0"}")],

        // Of several hosts, the one that takes writes is always chosen.
        ("target_session_attrs", "any" or "read-write" or "primary") => [],
        ("target_session_attrs", _) => throw new InputException(
            "The part \"target_session_attrs\" of the database connection does not ask for a server that takes writes.",
            "Make it read-write, or leave it out."),
        _ => [new(pair.Key, Renamed.GetValueOrDefault(pair.Key, pair.Key), pair.Value)],
    };

    /// <summary>libpq lists hosts and ports apart, and Npgsql as pairs.</summary>
    private static ConnectionPart[] Servers(string? hostList, string? portList)
    {
        var (hosts, ports) = ((hostList ?? "").Split(','), (portList ?? "").Split(','));
        if ((ports.Length > 1 && ports.Length != hosts.Length) || !ports.All(port => port.Length == 0 || ushort.TryParse(port, out _)))
        {
            throw new InputException("The part \"port\" of the database connection is not understood.", "Give one number, or one for each host.");
        }

        string Server(string host, int index) => ports[index] is "" ? host : $"{(host.Contains(':') ? $"[{host}]" : host)}:{ports[index]}";
        return ports is [var only]
            ? [new("host", "Host", hostList ?? ""), new("port", "Port", only is "" ? "5432" : only)]
            : [new("host", "Host", string.Join(',', hosts.Select(Server)))];
    }
}
