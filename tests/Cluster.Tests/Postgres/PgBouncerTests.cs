using GapSafe.Silo.Postgres;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Postgres;

public sealed class PgBouncerTests
{
    [SkippableFact]
    public async Task A_cluster_works_through_a_pool_of_transactions_and_keeps_to_its_schema()
    {
        var program = Tool.Find("pgbouncer");
        Skip.If(program is null, "This test needs PgBouncer (Debian: pgbouncer).");
        await using var cluster = await LocalCluster.Start(silos: 0);
        using var folder = new JobFolder();
        var (port, settings) = (cluster.Port(5), Path.Combine(cluster.Root, "pgbouncer.ini"));

        // Two connections to the server, so that a silo's statements keep changing places. It refuses to run as root.
        await File.WriteAllTextAsync(settings + ".users", $"\"gapsafe\" \"{cluster.Password}\"");
        await File.WriteAllTextAsync(settings, $"""
            [databases]
            postgres = host=127.0.0.1 port={ConnectionText.Parse(cluster.Connection).Port}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_type = scram-sha-256
            auth_file = {settings}.users
            pool_mode = transaction
            default_pool_size = 2
            server_round_robin = 1
            {(Environment.IsPrivilegedProcess ? "user = nobody" : "")}
            """);
        using var pooler = new Tool([program, settings]);
        await Eventually.True(() => pooler.Error.Contains("process up"), () => $"PgBouncer:\n{pooler.Error}");

        await cluster.Sql($"DROP SCHEMA {Schema.NameFor(cluster.Description.Cluster)} CASCADE");
        var connection = $"postgresql://gapsafe:{cluster.Password}@127.0.0.1:{port}/postgres";
        (await TestSilo.Command("cluster", "init", "--database", connection, "--out", cluster.Root)).Succeeded();
        await cluster.AddSilo(1);
        string[] arguments = [.. folder.Table(), "--lambdas", "10", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];
        (await TestSilo.Command(["submit", "cv", .. arguments, "--out", folder["job"], "--no-report", "--cluster", cluster.ClientFile])).Succeeded();

        await folder.AssertIsResultOfCv(folder["job"], arguments);
        Assert.Equal("0", await cluster.Sql("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"));
        Assert.Equal("2", await cluster.Sql("SELECT count(*) FROM grain_state"));
    }
}
