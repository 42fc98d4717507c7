using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>A cluster's tables. Each cluster has a schema to itself, so several can share a database, with each other and with anything else.</summary>
internal static class Schema
{
    public const int CurrentVersion = 1;

    private const string Tables = """
        CREATE TABLE schema_version (version integer NOT NULL);
        CREATE TABLE OrleansQuery (QueryKey text PRIMARY KEY, QueryText text NOT NULL);
        CREATE TABLE membership (singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton), version integer NOT NULL DEFAULT 0);
        CREATE TABLE silos (
            address text, port integer, generation integer,
            name text NOT NULL, host text NOT NULL, status integer NOT NULL, gateway_port integer NOT NULL,
            started timestamptz NOT NULL, heartbeat timestamptz NOT NULL, suspicions text,
            PRIMARY KEY (address, port, generation));

        -- Versions come from one sequence, so a stale writer cannot match a state that was deleted and made anew.
        CREATE TABLE grain_state (
            kind text, key_high bigint, key_low bigint, key_text text,
            version integer GENERATED ALWAYS AS IDENTITY (CYCLE), payload bytea,
            PRIMARY KEY (kind, key_high, key_low, key_text));
        CREATE TABLE blocks (hash text COLLATE "C" PRIMARY KEY, stored timestamptz NOT NULL DEFAULT now(), content bytea NOT NULL);

        -- Floating-point numbers hardly compress, and trying is slow.
        ALTER TABLE blocks ALTER content SET STORAGE EXTERNAL;
        """;

    public static string NameFor(string cluster) => $"gapsafe_{cluster}";

    /// <summary>Creates the tables unless they exist, and stores this release's statements, in one transaction.</summary>
    /// <returns>Whether the tables are new.</returns>
    public static Task<bool> Install(Database database, string cluster, CancellationToken cancellation) => database.Once(async () =>
    {
        await using var connection = await database.Source.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        await Execute($"SELECT pg_advisory_xact_lock(x'{cluster}'::bigint)");
        var isNew = !await Exists(database, connection, cancellation);
        if (isNew)
        {
            await Execute($"CREATE SCHEMA IF NOT EXISTS {NameFor(cluster)}; {Tables} INSERT INTO schema_version VALUES ({CurrentVersion})");
        }

        var queries = MembershipQueries.ByKey.Concat(StateQueries.ByKey).ToArray();
        await Execute(
            "INSERT INTO OrleansQuery SELECT * FROM unnest($1, $2) ON CONFLICT (QueryKey) DO UPDATE SET QueryText = excluded.QueryText",
            new() { Value = queries.Select(query => query.Key).ToArray() },
            new() { Value = queries.Select(query => query.Value).ToArray() });
        await transaction.CommitAsync(cancellation);
        return isNew;

        async Task Execute(string sql, params NpgsqlParameter[] parameters)
        {
            await using var command = new NpgsqlCommand(sql, connection);
            command.Parameters.AddRange(parameters);
            await command.ExecuteNonQueryAsync(cancellation);
        }
    });

    /// <summary>Throws unless the database answers and holds tables that this release understands.</summary>
    public static Task Require(Database database, CancellationToken cancellation) => database.Once(async () =>
    {
        await using var connection = await database.Source.OpenConnectionAsync(cancellation);
        return await Exists(database, connection, cancellation) ? true : throw new InputException(
            $"The database {database.Name} has no tables for this cluster.",
            "Run `gapsafe cluster init` again, with the folder of silo.json as --out.");
    });

    /// <summary>The hosts and addresses of the silos that have lately reported themselves alive.</summary>
    public static Task<List<(string Host, string Address)>> LivingSilos(Database database, CancellationToken cancellation) => database.Rows(
        "SELECT host, address FROM silos WHERE status = $1 AND heartbeat > now() - interval '10 seconds'",
        [(int)SiloStatus.Active],
        row => (row.GetString(0), row.GetString(1)),
        cancellation);

    private static async Task<bool> Exists(Database database, NpgsqlConnection connection, CancellationToken cancellation)
    {
        await using var command = new NpgsqlCommand("SELECT count(*) FROM pg_tables WHERE (schemaname, tablename) = (current_setting('search_path'), 'schema_version')", connection);
        if (await command.ExecuteScalarAsync(cancellation) is 0L)
        {
            return false;
        }

        command.CommandText = "SELECT version FROM schema_version";
        var version = await command.ExecuteScalarAsync(cancellation);
        return version is CurrentVersion ? true : throw new InputException(
            $"The tables in the database {database.Name} have version {version}, and this gapsafe knows version {CurrentVersion}.", "Upgrade gapsafe.");
    }
}
