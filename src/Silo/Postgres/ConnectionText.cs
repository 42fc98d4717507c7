using System.Data.Common;
using System.Net;
using System.Text.RegularExpressions;
using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>Reads a connection in any of the three ways that people write one. No message repeats a value: it may be a password.</summary>
internal static partial class ConnectionText
{
    private const string Forms =
        "Write it as \"Host=HOST;Port=5432;Database=NAME;Username=USER;Password=…\" or as postgresql://USER:PASSWORD@HOST:5432/NAME.";

    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        text = text.Trim();
        var connection = UriForm().Match(text) is { Success: true } uri ? FromPairs(LibpqKeywords.ToNpgsql(UriPairs(uri)))
            : LibpqForm().Match(text) is { Success: true } words && IsLibpq(words) ? FromPairs(LibpqKeywords.ToNpgsql(LibpqPairs(words)))
            : FromPairs(NpgsqlPairs(text));
        return string.IsNullOrWhiteSpace(connection.Host) ? throw new InputException("The database connection has no host.", Forms) : connection;
    }

    /// <summary>Whether the connection crosses a network without checking who answers.</summary>
    public static bool IsUnverified(NpgsqlConnectionStringBuilder connection) =>
        connection.SslMode is not (SslMode.VerifyCA or SslMode.VerifyFull) && !connection.Host!.Split(',').All(IsLocal);

    private static bool IsLocal(string host) =>
        host.Split(':')[0] == "localhost" || Path.IsPathRooted(host) || (IPEndPoint.TryParse(host, out var server) && IPAddress.IsLoopback(server.Address));

    // A lone pair means the same in both forms, unless only libpq knows it.
    private static bool IsLibpq(Match words) => words.Groups["key"] is { Captures.Count: > 1 } or { Value: "hostaddr" };

    private static NpgsqlConnectionStringBuilder FromPairs(IEnumerable<ConnectionPart> parts)
    {
        var (connection, followsPassword) = (new NpgsqlConnectionStringBuilder(), false);
        foreach (var (name, key, value) in parts)
        {
            if (!connection.ContainsKey(key))
            {
                // After a password that lacks its quotes, the name may be a piece of it.
                var part = followsPassword && !LibpqKeywords.Knows(name) ? "The part after the password" : $"The part \"{name}\"";
                throw new InputException(
                    $"{part} of the database connection is not supported.",
                    "Correct it, or leave it out. Quote a password that has spaces or semicolons.");
            }

            try
            {
                connection[key] = value;
            }
            catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
            {
                throw new InputException($"The part \"{name}\" of the database connection has a value that is not understood.", Forms);
            }

            followsPassword = key.ToUpperInvariant() is "PASSWORD" or "PWD" or "PSW";
        }

        return connection;
    }

    private static List<ConnectionPart> NpgsqlPairs(string text)
    {
        try
        {
            var pairs = new DbConnectionStringBuilder { ConnectionString = text };
            return text.Split('=')[0].Contains("://", StringComparison.Ordinal)
                ? throw new FormatException()
                : [.. pairs.Keys.Cast<string>().Select(key => new ConnectionPart(key, key, (string)pairs[key]))];
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw new InputException("The database connection is in none of the forms that are understood.", Forms);
        }
    }

    private static IEnumerable<(string, string)> UriPairs(Match uri)
    {
        var servers = uri.Groups["servers"].Value.Split(',').Select(server => Server().Match(server).Groups).ToList();
        (string Key, string Value)[] parts =
        [
            ("user", uri.Groups["user"].Value),
            ("password", uri.Groups["password"].Value),
            ("dbname", uri.Groups["dbname"].Value),
            ("host", string.Join(',', servers.Select(server => server["host"].Value))),
            ("port", string.Join(',', servers.Select(server => server["port"].Value))),
        ];
        return parts.Concat(Pairs(uri)).Select(pair => (pair.Key, Uri.UnescapeDataString(pair.Value)));
    }

    private static IEnumerable<(string, string)> LibpqPairs(Match words) => Pairs(words).Select(pair => (pair.Key, Escape().Replace(pair.Value, "$1")));

    private static IEnumerable<(string Key, string Value)> Pairs(Match match) =>
        match.Groups["key"].Captures.Zip(match.Groups["value"].Captures, (key, value) => (key.Value, value.Value));

    [GeneratedRegex(@"^postgres(ql)?://((?<user>[^:@/]*)(:(?<password>[^/]*))?@)?(?<servers>[^/?]*)(/(?<dbname>[^?]*))?([?&](?<key>\w+)=(?<value>[^&]*))*$")]
    private static partial Regex UriForm();

    [GeneratedRegex(@"^(\[(?<host>[^\]]*)\]|(?<host>[^:]*))(:(?<port>.*))?$")]
    private static partial Regex Server();

    [GeneratedRegex(@"^((?<key>\w+)\s*=\s*('(?<value>(\\.|[^'\\])*)'|(?<value>[^\s;']+))(\s+|$))+$")]
    private static partial Regex LibpqForm();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}

/// <summary>A setting by the name that the user wrote, and by Npgsql's.</summary>
internal readonly record struct ConnectionPart(string Name, string Key, string Value);
