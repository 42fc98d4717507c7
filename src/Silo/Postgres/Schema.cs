using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>A cluster's tables. Each cluster has a schema to itself, so several can share a database, with each other and with anything else.</summary>
internal static class Schema
{
    public const int CurrentVersion = 1;

    private const string Tables = """
        CREATE TABLE $schema.schema_version (version integer NOT NULL);
        CREATE TABLE $schema.OrleansQuery (QueryKey text PRIMARY KEY, QueryText text NOT NULL);
        CREATE TABLE $schema.membership (singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton), version integer NOT NULL DEFAULT 0);
        CREATE TABLE $schema.silos (
            address text, port integer, generation integer,
            name text NOT NULL, host text NOT NULL, status integer NOT NULL, gateway_port integer NOT NULL,
            started timestamptz NOT NULL, heartbeat timestamptz NOT NULL, suspicions text,
            PRIMARY KEY (address, port, generation));

        -- Versions come from one sequence, so a stale writer cannot match a state that was deleted and made anew.
        CREATE TABLE $schema.grain_state (
            kind text, key_high bigint, key_low bigint, key_text text,
            version integer GENERATED ALWAYS AS IDENTITY (CYCLE), payload bytea,
            PRIMARY KEY (kind, key_high, key_low, key_text));
        CREATE TABLE $schema.blocks (hash text COLLATE "C" PRIMARY KEY, stored timestamptz NOT NULL DEFAULT now(), content bytea NOT NULL);

        -- Floating-point numbers hardly compress, and trying is slow.
        ALTER TABLE $schema.blocks ALTER content SET STORAGE EXTERNAL;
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
            await Execute($"CREATE SCHEMA IF NOT EXISTS $schema; {Tables} INSERT INTO $schema.schema_version VALUES ({CurrentVersion})");
        }

        await StoreQueries(database, connection, cancellation);
        await transaction.CommitAsync(cancellation);
        return isNew;

        async Task Execute(string sql)
        {
            await using var command = new NpgsqlCommand(database.Qualified(sql), connection);
            await command.ExecuteNonQueryAsync(cancellation);
        }
    });

    /// <summary>Throws unless the database answers and holds tables that this release understands. They get this release's statements.</summary>
    public static Task Require(Database database, CancellationToken cancellation) => database.Once(async () =>
    {
        await using var connection = await database.Source.OpenConnectionAsync(cancellation);
        return await Exists(database, connection, cancellation) ? await StoreQueries(database, connection, cancellation) : throw new InputException(
            $"The database {database.Name} has no tables for this cluster.",
            "Run `gapsafe cluster init` again, with the folder of silo.json as --out.");
    });

    /// <summary>The hosts and addresses of the silos that have lately reported themselves alive.</summary>
    public static Task<List<(string Host, string Address)>> LivingSilos(Database database, CancellationToken cancellation) => database.Rows(
        "SELECT host, address FROM $schema.silos WHERE status = $1 AND heartbeat > now() - interval '10 seconds'",
        [(int)SiloStatus.Active],
        row => (row.GetString(0), row.GetString(1)),
        cancellation);

    private static async Task<int> StoreQueries(Database database, NpgsqlConnection connection, CancellationToken cancellation)
    {
        const string Statement = """
            INSERT INTO $schema.OrleansQuery SELECT * FROM unnest($1, $2) EXCEPT TABLE $schema.OrleansQuery ORDER BY 1
            ON CONFLICT (QueryKey) DO UPDATE SET QueryText = excluded.QueryText
            """;
        var queries = MembershipQueries.ByKey.Concat(StateQueries.ByKey).ToArray();
        await using var command = new NpgsqlCommand(database.Qualified(Statement), connection);
        command.Parameters.Add(new() { Value = queries.Select(query => query.Key).ToArray() });
        command.Parameters.Add(new() { Value = queries.Select(query => database.Qualified(query.Value)).ToArray() });
        return await command.ExecuteNonQueryAsync(cancellation);
    }

    private static async Task<bool> Exists(Database database, NpgsqlConnection connection, CancellationToken cancellation)
    {
        const string Count = "SELECT count(*) FROM pg_tables WHERE (schemaname, tablename) = ('$schema', 'schema_version')";
        await using var command = new NpgsqlCommand(database.Qualified(Count), connection);
        if (await command.ExecuteScalarAsync(cancellation) is 0L)
        {
            return false;
        }

        command.CommandText = database.Qualified("SELECT version FROM $schema.schema_version");
        var version = await command.ExecuteScalarAsync(cancellation);
        return version is CurrentVersion ? true : throw new InputException(
            $"The tables in the database {database.Name} have version {version}, and this gapsafe knows version {CurrentVersion}.", "Upgrade gapsafe.");
    }
}
