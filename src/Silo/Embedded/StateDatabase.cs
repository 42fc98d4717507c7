using Microsoft.Data.Sqlite;

namespace GapSafe.Silo.Embedded;

/// <summary>The SQLite file of a state folder, with the statements that Orleans' ADO.NET grain storage looks up by name.</summary>
internal static class StateDatabase
{
    /// <summary>The name under which Orleans knows Microsoft.Data.Sqlite.</summary>
    public const string Invariant = "System.Data.SQLite";

    private const int Version = 1;

    private const string Key = "@GrainTypeString, @GrainIdN0, @GrainIdN1, ifnull(@GrainIdExtensionString, '')";
    private const string ThisGrain = $"(kind, key_high, key_low, key_text) = ({Key})";
    private const string Unchanged = $"{ThisGrain} AND version = @GrainStateVersion";

    private const string Tables = """
        CREATE TABLE grain_state (
            kind TEXT, key_high INTEGER, key_low INTEGER, key_text TEXT, version INTEGER NOT NULL, payload BLOB,
            PRIMARY KEY (kind, key_high, key_low, key_text));
        CREATE TABLE OrleansQuery (QueryKey TEXT PRIMARY KEY, QueryText TEXT NOT NULL);
        """;

    // A statement that returns no row tells Orleans that the writer was stale.
    private static readonly Dictionary<string, string> Statements = new()
    {
        ["ReadFromStorageKey"] = $"SELECT payload AS PayloadBinary, version AS Version FROM grain_state WHERE {ThisGrain}",
        ["WriteToStorageKey"] = $"""
            INSERT INTO grain_state SELECT {Key}, 1, @PayloadBinary
            WHERE @GrainStateVersion IS (SELECT version FROM grain_state WHERE {ThisGrain})
            ON CONFLICT DO UPDATE SET version = version + 1, payload = excluded.payload
            RETURNING version AS NewGrainStateVersion
            """,
        ["DeleteStorageKey"] = $"DELETE FROM grain_state WHERE {Unchanged} RETURNING version + 1",
        ["ClearStorageKey"] = $"UPDATE grain_state SET payload = NULL, version = version + 1 WHERE {Unchanged} RETURNING version",
    };

    /// <summary>Creates the database if it is new, and returns its connection string. Several processes may do so at once.</summary>
    public static string Prepare(string path)
    {
        var text = new SqliteConnectionStringBuilder { DataSource = path }.ToString();
        using var connection = new SqliteConnection(text);
        connection.Open();
        if (VersionOf(connection, path) == 0)
        {
            // With a write-ahead log, readers in other processes never hold up a running job.
            Execute(connection, "PRAGMA journal_mode = WAL");
            using var transaction = connection.BeginTransaction(deferred: false);
            if (VersionOf(connection, path) == 0)
            {
                var rows = Statements.Select(statement => $"('{statement.Key}', '{statement.Value.Replace("'", "''", StringComparison.Ordinal)}')");
                Execute(connection, $"{Tables} INSERT INTO OrleansQuery VALUES {string.Join(", ", rows)}; PRAGMA user_version = {Version}");
            }

            transaction.Commit();
        }

        return text;
    }

    /// <summary>Closes the pooled connections, which folds the log into the file.</summary>
    public static void Close(string connectionString)
    {
        using var connection = new SqliteConnection(connectionString);
        SqliteConnection.ClearPool(connection);
    }

    private static long VersionOf(SqliteConnection connection, string path) => (long)Execute(connection, "PRAGMA user_version")! is var found && found <= Version
        ? found
        : throw new InputException($"{path} is in format {found}, and this version of gapsafe reads format {Version}.", "Upgrade gapsafe, or name another folder with --state.");

    private static object? Execute(SqliteConnection connection, string statement)
    {
        using var command = connection.CreateCommand();
        command.CommandText = statement;
        return command.ExecuteScalar();
    }
}
