using System.Runtime.Versioning;
using GapSafe.Silo;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Setup;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Setup;

[Collection(nameof(OneSilo)), SupportedOSPlatform("linux")]
public sealed class ClusterSetupTests(OneSilo shared) : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public async Task The_files_are_private_and_the_client_gets_no_secret_of_the_silos()
    {
        var cluster = await shared.Get();
        var outcome = await Tool.RunGapsafe("cluster", "init", "--database", cluster.Connection, "--out", folder["new"]);
        Assert.DoesNotContain(cluster.Password, outcome.Succeeded() + outcome.Error);

        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Assert.Equal(Private | UnixFileMode.UserExecute, File.GetUnixFileMode(folder["new"]));
        Assert.All(Directory.GetFiles(folder["new"], "*.json"), file => Assert.Equal(Private, File.GetUnixFileMode(file)));
        var client = await File.ReadAllTextAsync(folder["new/client.json"]);
        Assert.DoesNotContain(cluster.Password, client);
        Assert.DoesNotContain(ClusterFile.Read(folder["new/silo.json"]).Silo!.Credentials.Key.Split('\n')[2], client);
        Assert.Contains("127.0.0.1:30000", client);
    }

    [SkippableFact]
    public async Task Repeating_it_on_a_running_cluster_changes_nothing_and_another_folder_is_another_cluster()
    {
        var cluster = await shared.Get();
        var before = (File.ReadAllText(cluster.SiloFile), File.ReadAllText(cluster.ClientFile), await cluster.Sql("SELECT generation, status FROM silos ORDER BY 1"));
        File.Delete(cluster.ClientFile);

        Assert.False((await Init(cluster.Root)).TablesAreNew);
        (await Tool.RunGapsafe("cluster", "init", "--out", cluster.Root)).Succeeded();
        Assert.NotEqual(cluster.Description.Cluster, (await Init(folder.Root)).File.Cluster);
        Assert.Equal(before, (File.ReadAllText(cluster.SiloFile), File.ReadAllText(cluster.ClientFile), await cluster.Sql("SELECT generation, status FROM silos ORDER BY 1")));
    }

    [SkippableFact]
    public async Task Several_at_once_make_one_cluster()
    {
        var outcomes = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(() => Init(folder.Root))));
        Assert.Single(outcomes.DistinctBy(outcome => (outcome.File.Cluster, outcome.File.Client)));
        Assert.Single(outcomes, outcome => outcome.TablesAreNew);
    }

    [SkippableFact]
    public async Task New_keys_keep_the_tables_and_wait_for_the_silos_to_stop()
    {
        var (first, second) = (await Init(folder.Root), await Init(folder.Root, newKeys: true));
        Assert.Equal((first.File.Cluster, false), (second.File.Cluster, second.TablesAreNew));
        Assert.NotEqual(first.File.Client.Authority, second.File.Client.Authority);

        await using var database = (await shared.Get()).OpenDatabase(first.File.Cluster);
        await database.Execute("INSERT INTO $schema.silos VALUES ('127.0.0.1', 1, 1, 'a', 'b', 3, 2, now(), now() + interval '1 hour')", [], CancellationToken.None);
        Assert.Contains("running silos", (await Assert.ThrowsAsync<InputException>(() => Init(folder.Root, newKeys: true))).Problem);
        Assert.Equal(second.File.Client, ClusterFile.Read(folder["client.json"]).Client);
    }

    [SkippableFact]
    public async Task Missing_tables_and_those_of_a_newer_release_are_refused()
    {
        await using var empty = (await shared.Get()).OpenDatabase("000000000000");
        Assert.Contains("cluster init", (await Assert.ThrowsAsync<InputException>(() => Schema.Require(empty, CancellationToken.None))).Remedy);

        await using var database = (await shared.Get()).OpenDatabase((await Init(folder.Root)).File.Cluster);
        await database.Execute("UPDATE $schema.schema_version SET version = version + 1", [], CancellationToken.None);
        Assert.Contains("Upgrade", (await Assert.ThrowsAsync<InputException>(() => Init(folder.Root))).Remedy);
        Assert.Contains("Upgrade", (await Assert.ThrowsAsync<InputException>(() => Schema.Require(database, CancellationToken.None))).Remedy);
    }

    [SkippableTheory]
    [InlineData("Password=hunter2", "password authentication failed")]
    [InlineData("Database=absent", "createdb")]
    public async Task A_database_that_refuses_leaves_no_files(string change, string explanation)
    {
        var connection = $"{(await shared.Get()).Connection};{change}";
        var refusal = await Assert.ThrowsAsync<ClusterException>(() => new ClusterSetup(folder.Root).Run(new(connection), CancellationToken.None));
        Assert.Contains(explanation, refusal.Message);
        Assert.DoesNotContain("hunter2", refusal.ToString());
        Assert.Empty(Directory.GetFiles(folder.Root, "*.json"));
    }

    [SkippableFact]
    public async Task A_cluster_keeps_the_store_that_it_was_made_with_and_only_its_silo_file_has_the_new_format()
    {
        var connection = (await shared.Get()).Connection;
        Task<SetupOutcome> InitWith(string output, string? store) => new ClusterSetup(folder[output]).Run(new(connection, store), CancellationToken.None);

        await InitWith("plain", null);
        Assert.Contains("in its database", (await Assert.ThrowsAsync<InputException>(() => InitWith("plain", folder["store"]))).Problem);
        await InitWith("stored", folder["store"]);
        await InitWith("stored", folder["store"] + "/");
        Assert.Equal(folder["store"], (await InitWith("stored", null)).File.Silo!.Store);
        Assert.Contains(folder["store"], (await Assert.ThrowsAsync<InputException>(() => InitWith("stored", "s3://other"))).Problem);

        string[] files = ["plain/silo.json", "plain/client.json", "stored/silo.json", "stored/client.json"];
        Assert.Equal([1, 1, 2, 1], files.Select(name => ClusterFile.Read(folder[name]).Format));
    }

    [SkippableFact]
    public async Task Of_several_hosts_the_one_that_answers_is_used()
    {
        var cluster = await shared.Get();
        var servers = $"127.0.0.1:{cluster.Port(9)},127.0.0.1:{ConnectionText.Parse(cluster.Connection).Port}";
        var connection = $"postgresql://gapsafe:{cluster.Password}@{servers}/postgres?target_session_attrs=read-write&keepalives=1&keepalives_idle=30";

        Assert.True((await new ClusterSetup(folder.Root).Run(new(connection), CancellationToken.None)).TablesAreNew);
    }

    private async Task<SetupOutcome> Init(string output, bool newKeys = false) =>
        await new ClusterSetup(output).Run(new((await shared.Get()).Connection, NewKeys: newKeys), CancellationToken.None);
}
