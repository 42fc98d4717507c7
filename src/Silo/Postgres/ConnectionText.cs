using System.Net;
using System.Text.RegularExpressions;
using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>Reads a connection in any of the three ways that people write one. No message repeats it: it may hold a password.</summary>
internal static partial class ConnectionText
{
    private static readonly Dictionary<string, string> LibpqKeywords = new(StringComparer.OrdinalIgnoreCase)
    {
        ["dbname"] = "Database",
        ["user"] = "Username",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["channel_binding"] = "Channel Binding",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
    };

    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        try
        {
            text = text.Trim();
            var connection = UriForm().Match(text) is { Success: true } uri ? FromPairs(UriPairs(uri))
                : LibpqForm().Match(text) is { Success: true } words && words.Groups["key"].Captures.Count > 1 ? FromPairs(LibpqPairs(words))
                : new NpgsqlConnectionStringBuilder(text);
            return string.IsNullOrWhiteSpace(connection.Host) ? throw new FormatException() : connection;
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new InputException(
                "The database connection has no host, or a part that is not understood.",
                "Write it as \"Host=HOST;Port=5432;Database=NAME;Username=USER;Password=…\" or as postgresql://USER:PASSWORD@HOST:5432/NAME.");
        }
    }

    /// <summary>Whether the connection crosses a network without checking who answers.</summary>
    public static bool IsUnverified(NpgsqlConnectionStringBuilder connection) =>
        connection.SslMode is not (SslMode.VerifyCA or SslMode.VerifyFull)
        && !(connection.Host is "localhost" || Path.IsPathRooted(connection.Host) || (IPAddress.TryParse(connection.Host, out var address) && IPAddress.IsLoopback(address)));

    private static NpgsqlConnectionStringBuilder FromPairs(IEnumerable<(string Key, string Value)> pairs)
    {
        var connection = new NpgsqlConnectionStringBuilder();
        foreach (var (key, value) in pairs.Where(pair => pair.Value.Length > 0))
        {
            connection[LibpqKeywords.GetValueOrDefault(key, key)] = key == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value;
        }

        return connection;
    }

    private static IEnumerable<(string, string)> UriPairs(Match uri)
    {
        string[] parts = ["user", "password", "host", "port", "dbname"];
        return parts.Select(part => (Key: part, uri.Groups[part].Value))
            .Concat(uri.Groups["key"].Captures.Zip(uri.Groups["value"].Captures, (key, value) => (Key: key.Value, value.Value)))
            .Select(pair => (pair.Key, Uri.UnescapeDataString(pair.Value)));
    }

    private static IEnumerable<(string, string)> LibpqPairs(Match words) =>
        words.Groups["key"].Captures.Zip(words.Groups["value"].Captures, (key, value) => (key.Value, Escape().Replace(value.Value, "$1")));

    [GeneratedRegex(@"^postgres(ql)?://((?<user>[^:@/]*)(:(?<password>[^/]*))?@)?(\[(?<host>[^\]]*)\]|(?<host>[^:/?]*))(:(?<port>\d+))?(/(?<dbname>[^?]*))?([?&](?<key>\w+)=(?<value>[^&]*))*$")]
    private static partial Regex UriForm();

    [GeneratedRegex(@"^((?<key>\w+)\s*=\s*('(?<value>(\\.|[^'\\])*)'|(?<value>[^\s;']+))(\s+|$))+$")]
    private static partial Regex LibpqForm();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
