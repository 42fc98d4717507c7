using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using Npgsql;

namespace GapSafe.Silo.Postgres;

/// <summary>
/// Connections on which Orleans finds its table of statements in a cluster's schema. It asks for that table by a bare name that
/// cannot be configured, and a search path does not get through PgBouncer.
/// </summary>
internal sealed class QueryTableSource(NpgsqlDataSource source, string schema) : DbDataSource
{
    public override string ConnectionString => source.ConnectionString;

    /// <remarks>Orleans only checks the type of this one.</remarks>
    protected override DbConnection CreateDbConnection() => source.CreateConnection();

    protected override async ValueTask<DbConnection> OpenDbConnectionAsync(CancellationToken cancellationToken = default) =>
        new Connection(await source.OpenConnectionAsync(cancellationToken), schema);

    private sealed class Command(string schema) : NpgsqlCommand
    {
        [AllowNull]
        public override string CommandText
        {
            get => base.CommandText;
            set => base.CommandText = value?.Replace("FROM OrleansQuery", $"FROM {schema}.OrleansQuery", StringComparison.Ordinal);
        }
    }

    private sealed class Connection(NpgsqlConnection real, string schema) : DbConnection
    {
        [AllowNull]
        public override string ConnectionString { get => real.ConnectionString; set => real.ConnectionString = value; }

        public override string Database => real.Database;

        public override string DataSource => real.DataSource;

        public override string ServerVersion => real.ServerVersion;

        public override ConnectionState State => real.State;

        public override void ChangeDatabase(string databaseName) => real.ChangeDatabase(databaseName);

        public override void Open() => real.Open();

        public override void Close() => real.Close();

        protected override DbTransaction BeginDbTransaction(IsolationLevel isolationLevel) => real.BeginTransaction(isolationLevel);

        protected override DbCommand CreateDbCommand() => new Command(schema) { Connection = real };

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                real.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
