using System.Data.Common;
using System.Diagnostics;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>
/// One cluster's schema in PostgreSQL. Its failures leave as <see cref="ClusterException"/>s that say what to do,
/// so that nothing above knows the driver.
/// </summary>
internal sealed partial class Database : IAsyncDisposable
{
    public const string Invariant = "Npgsql";

    /// <summary>The code that .NET gives to a write on a full disk.</summary>
    public const int DiskFull = 28;

    /// <summary>Enough for broken connections and a quick restart. The grains wait out longer outages, and say why they wait.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly ILogger log;
    private readonly string schema;
    private readonly NpgsqlDataSource pool;

    public Database(string connectionText, string cluster, int connections, ILogger log)
    {
        var connection = ConnectionText.Parse(connectionText);
        var hasStandbys = connection.Host!.Contains(',');
        Name = $"{connection.Host}{(hasStandbys ? "" : $":{connection.Port}")}/{connection.Database ?? connection.Username}";
        schema = Schema.NameFor(cluster);
        connection.MaxPoolSize = connections;
        connection.MinPoolSize = 0;
        connection.PersistSecurityInfo = false;
        connection.TargetSessionAttributes = null;

        // Nothing is kept in a session, so a pooler such as PgBouncer may hand each statement to another.
        connection.SearchPath = null;
        connection.NoResetOnClose = true;
        (string, object)[] defaults = [("Timeout", 8), ("Application Name", "gapsafe"), ("Connection Idle Lifetime", 30), ("GSS Encryption Mode", "Disable")];
        foreach (var (keyword, value) in defaults.Where(setting => !connection.ShouldSerialize(setting.Item1)))
        {
            connection[keyword] = value;
        }

        pool = NpgsqlDataSource.Create(connection);
        Source = pool is NpgsqlMultiHostDataSource hosts ? hosts.WithTargetSession(TargetSessionAttributes.ReadWrite) : pool;
        this.log = log;
    }

    /// <summary>The server and database, without the password.</summary>
    public string Name { get; }

    public NpgsqlDataSource Source { get; }

    /// <summary>For Orleans' providers.</summary>
    public DbDataSource OrleansSource => new QueryTableSource(Source, schema);

    /// <summary>Puts the cluster's schema in the place of $schema.</summary>
    public string Qualified(string sql) => sql.Replace("$schema", schema, StringComparison.Ordinal);

    /// <summary>Runs a statement whose $1, $2, … are the values, patiently, and reads its rows.</summary>
    public Task<List<T>> Rows<T>(string sql, object[] values, Func<NpgsqlDataReader, T> read, CancellationToken cancellation) => Patiently(
        async () =>
        {
            await using var command = Source.CreateCommand(Qualified(sql));
            command.Parameters.AddRange(values.Select(value => new NpgsqlParameter { Value = value }).ToArray());
            await using var reader = await command.ExecuteReaderAsync(cancellation);
            var rows = new List<T>();
            while (await reader.ReadAsync(cancellation))
            {
                rows.Add(read(reader));
            }

            // A failure to commit arrives after the last row.
            await reader.NextResultAsync(cancellation);
            return rows;
        },
        cancellation);

    public Task Execute(string sql, object[] values, CancellationToken cancellation) => Rows(sql, values, _ => true, cancellation);

    public async Task<T> Once<T>(Func<Task<T>> work)
    {
        try
        {
            return await work();
        }
        catch (Exception error) when (IsFromDriver(error))
        {
            throw Explain(error);
        }
    }

    /// <summary>Repeats work while the server is briefly away. The work must be safe to repeat.</summary>
    public Task<T> Patiently<T>(Func<Task<T>> work, CancellationToken cancellation) => Once(async () =>
    {
        var started = Stopwatch.GetTimestamp();
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                return await work();
            }
            catch (Exception error) when (IsOutage(error) && Stopwatch.GetElapsedTime(started) < Patience)
            {
                if (attempt == 0)
                {
                    LogOutage(Name, error.GetBaseException().Message);
                }

                await Task.Delay(TimeSpan.FromMilliseconds(Math.Min(50 << attempt, 1000)), cancellation);
            }
        }
    });

    public ValueTask DisposeAsync() => pool.DisposeAsync();

    private static bool IsFromDriver(Exception error) => error is NpgsqlException or SocketException or TimeoutException;

    private static bool IsOutage(Exception error) => IsFromDriver(error)
        && error is not (PostgresException { SqlState: PostgresErrorCodes.DiskFull } or PostgresException { IsTransient: false });

    /// <remarks>The cause is left out, because Orleans cannot send the driver's exceptions to another process.</remarks>
    private ClusterException Explain(Exception error)
    {
        if (error is not PostgresException refusal)
        {
            var cause = error.GetBaseException() is TimeoutException or OperationCanceledException ? "no answer" : error.GetBaseException().Message.TrimEnd('.');
            return new($"Cannot reach the database {Name}: {cause}.", "Check that PostgreSQL runs there, and the connection's host, port and password.");
        }

        var remedy = refusal.SqlState switch
        {
            PostgresErrorCodes.DiskFull => "Free some space on its disk, and then resume. Removing jobs frees room only after a VACUUM.",
            PostgresErrorCodes.InvalidCatalogName => "Create it with createdb, or name another.",
            PostgresErrorCodes.InvalidPassword or PostgresErrorCodes.InvalidAuthorizationSpecification => "Check the user, the password and the server's pg_hba.conf.",
            PostgresErrorCodes.InsufficientPrivilege => "Connect as the database's owner, or grant this user CREATE on it.",
            PostgresErrorCodes.TooManyConnections => "Raise the server's max_connections.",
            _ => "The server's log may say more.",
        };
        return refusal.SqlState == PostgresErrorCodes.DiskFull
            ? new($"The disk of the database {Name} is full.", remedy) { HResult = DiskFull }
            : new($"The database {Name} says: {refusal.MessageText}.", remedy);
    }

    [LoggerMessage(LogLevel.Warning, "The database {Database} is away ({Cause}); trying again")]
    private partial void LogOutage(string database, string cause);
}
