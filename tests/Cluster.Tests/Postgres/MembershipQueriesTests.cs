using System.Net;
using GapSafe.Silo.Postgres;
using GapSafe.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Runtime.Membership;

namespace GapSafe.Tests.Postgres;

/// <summary>Each statement, run by Orleans' own provider and held to the contract of <see cref="IMembershipTable"/>.</summary>
[Collection(nameof(OneSilo))]
public sealed class MembershipQueriesTests(OneSilo shared)
{
    private static readonly DateTime Noon = new(2026, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    [SkippableFact]
    public Task A_new_table_is_empty_and_starting_again_resets_nothing() => WithTable(async (table, _) =>
    {
        Assert.Empty((await table.ReadAllAsync()).Members);
        await Insert(table, Silo(1));
        await table.InitializeMembershipTableAsync(tryInitTableVersion: true);
        Assert.Equal(1, (await table.ReadAllAsync()).Version.Version);
    });

    [SkippableFact]
    public Task A_row_reads_back_as_it_was_written() => WithTable(async (table, _) =>
    {
        await Insert(table, Silo(1), Silo(2));
        var changed = Silo(2, SiloStatus.ShuttingDown);
        changed.SuspectTimes = [new(Silo(1).SiloAddress, Noon.AddSeconds(5))];
        Assert.True(await Update(table, changed));

        var read = await table.ReadRowAsync(changed.SiloAddress);
        var row = Assert.Single(read.Members).Item1;
        Assert.Equal((changed.SiloAddress, "it's 2", "host", SiloStatus.ShuttingDown, 102), (row.SiloAddress, row.SiloName, row.HostName, row.Status, row.ProxyPort));
        Assert.Equal((Noon, Noon.AddSeconds(1), 3), (row.StartTime, row.IAmAliveTime, read.Version.Version));
        Assert.Equal(changed.SuspectTimes, row.SuspectTimes);
        Assert.Equal(SiloStatus.Active, (await table.ReadRowAsync(Silo(1).SiloAddress)).Members.Single().Item1.Status);

        var absent = await table.ReadRowAsync(Silo(3).SiloAddress);
        Assert.Equal((0, 3), (absent.Members.Count, absent.Version.Version));
    });

    [SkippableFact]
    public Task A_refused_change_leaves_the_rows_and_the_version_alone() => WithTable(async (table, _) =>
    {
        var stale = (await table.ReadAllAsync()).Version;
        await Insert(table, Silo(1));
        var current = (await table.ReadAllAsync()).Version;

        Assert.False(await table.InsertRowAsync(Silo(2), stale.Next()));
        Assert.False(await table.InsertRowAsync(Silo(1, SiloStatus.Dead), current.Next()));
        Assert.False(await table.UpdateRowAsync(Silo(1, SiloStatus.Dead), stale.VersionEtag, stale.Next()));
        Assert.False(await Update(table, Silo(2)));

        var after = await table.ReadAllAsync();
        Assert.Equal((SiloStatus.Active, current.Version), (Assert.Single(after.Members).Item1.Status, after.Version.Version));
    });

    [SkippableFact]
    public Task Of_changes_that_race_from_one_version_exactly_one_wins() => WithTable(async (table, _) =>
    {
        await Insert(table, Silo(1));
        for (var round = 1; round <= 20; round++)
        {
            var version = (await table.ReadAllAsync()).Version;
            var inserts = Enumerable.Range(10 * round, 3).Select(number => table.InsertRowAsync(Silo(number), version.Next()));
            Assert.Single(await Task.WhenAll(inserts.Append(table.UpdateRowAsync(Silo(1), version.VersionEtag, version.Next()))), won => won);
            Assert.Equal(version.Version + 1, (await table.ReadAllAsync()).Version.Version);
        }
    });

    [SkippableFact]
    public Task A_heartbeat_keeps_the_version_and_a_vote_does_not_turn_it_back() => WithTable(async (table, _) =>
    {
        await Insert(table, Silo(1), Silo(2));
        await table.UpdateIAmAliveAsync(new MembershipEntry { SiloAddress = Silo(1).SiloAddress, IAmAliveTime = Noon.AddHours(1) });
        Assert.Equal(2, (await table.ReadAllAsync()).Version.Version);
        Assert.True(await Update(table, Silo(1)));
        Assert.Equal([Noon.AddSeconds(1), Noon.AddHours(1)], (await table.ReadAllAsync()).Members.Select(member => member.Item1.IAmAliveTime).Order());
    });

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public Task Cleaning_removes_only_silos_that_died_long_ago(bool rowByRow) => WithTable(async (table, schema) =>
    {
        if (!rowByRow)
        {
            await schema.Execute("DELETE FROM $schema.OrleansQuery WHERE QueryKey = 'CleanupDefunctSiloEntryKey'");
            await table.InitializeMembershipTableAsync(tryInitTableVersion: false);
        }

        var (recent, justVoted) = (Silo(3, SiloStatus.Dead), Silo(4, SiloStatus.Dead));
        recent.IAmAliveTime = Noon.AddDays(2);
        justVoted.SuspectTimes = [new(Silo(1).SiloAddress, Noon.AddDays(2))];
        await Insert(table, Silo(1), Silo(2, SiloStatus.Dead), recent, Silo(4));
        await Update(table, justVoted);

        await table.CleanupDefunctSiloEntriesAsync(Noon.AddDays(1));
        Assert.Equal([1, 3, 4], (await table.ReadAllAsync()).Members.Select(member => member.Item1.SiloAddress.Endpoint.Port).Order());
    });

    [SkippableFact]
    public Task Only_active_silos_are_gateways() => WithTable(async (table, schema) =>
    {
        await Insert(table, Silo(1), Silo(2, SiloStatus.Joining), Silo(3, SiloStatus.Dead));
        var options = Options.Create(new AdoNetClusteringClientOptions { Invariant = Database.Invariant, DataSource = schema.Database.OrleansSource });
        var gateways = ActivatorUtilities.CreateInstance<AdoNetGatewayListProvider>(schema.Services, options);
        await gateways.InitializeGatewayListProviderAsync(CancellationToken.None);
        Assert.Equal(101, Assert.Single(await gateways.GetGatewaysAsync(CancellationToken.None)).Port);
    });

    [SkippableFact]
    public Task Deleting_the_table_makes_it_new() => WithTable(async (table, _) =>
    {
        await Insert(table, Silo(1));
        await table.DeleteMembershipTableEntriesAsync("default");
        await table.InitializeMembershipTableAsync(tryInitTableVersion: true);
        var after = await table.ReadAllAsync();
        Assert.Equal((0, 0), (after.Members.Count, after.Version.Version));
    });

    private static MembershipEntry Silo(int number, SiloStatus status = SiloStatus.Active) => new()
    {
        SiloAddress = SiloAddress.New(IPAddress.Loopback, number, generation: 7),
        SiloName = $"it's {number}",
        HostName = "host",
        Status = status,
        ProxyPort = 100 + number,
        StartTime = Noon,
        IAmAliveTime = Noon.AddSeconds(1),
    };

    private static async Task Insert(IMembershipTable table, params MembershipEntry[] silos)
    {
        foreach (var silo in silos)
        {
            Assert.True(await table.InsertRowAsync(silo, (await table.ReadAllAsync()).Version.Next()));
        }
    }

    private static async Task<bool> Update(IMembershipTable table, MembershipEntry silo)
    {
        var version = (await table.ReadAllAsync()).Version;
        return await table.UpdateRowAsync(silo, version.VersionEtag, version.Next());
    }

    private async Task WithTable(Func<IMembershipTable, FreshSchema, Task> test)
    {
        await using var schema = await FreshSchema.On(shared);
        var table = schema.Services.GetRequiredService<IMembershipTable>();
        await table.InitializeMembershipTableAsync(tryInitTableVersion: true);
        await test(table, schema);
    }
}
