using GapSafe.Silo.Postgres;
using GapSafe.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace GapSafe.Tests.Postgres;

/// <summary>Each statement, run by Orleans' own provider and held to the contract of <see cref="IGrainStorage"/>.</summary>
[Collection(nameof(OneSilo))]
public sealed class StateQueriesTests(OneSilo shared)
{
    private static readonly GrainId Grain = GrainId.Create("job", "first");

    [SkippableFact]
    public Task States_are_kept_apart_by_name_and_by_every_kind_of_key() => WithStorage(async (storage, _) =>
    {
        var type = GrainType.Create("job");
        GrainId[] grains =
        [
            Grain, GrainId.Create("job", "o'brien; --"), GrainId.Create(type, GrainIdKeyExtensions.CreateIntegerKey(1)),
            GrainId.Create(type, GrainIdKeyExtensions.CreateIntegerKey(1, "x")), GrainId.Create(type, GrainIdKeyExtensions.CreateGuidKey(Guid.NewGuid())),
        ];
        var states = grains.SelectMany(grain => new[] { (Name: "a", Grain: grain), (Name: "b", Grain: grain) }).ToList();
        foreach (var (name, grain) in states)
        {
            await storage.WriteStateAsync(name, grain, new GrainState<List<string>>([$"{name}{grain}"]));
        }

        foreach (var (name, grain) in states)
        {
            Assert.Equal([$"{name}{grain}"], (await Read(storage, name, grain)).State);
        }

        Assert.False((await Read(storage)).RecordExists);
    });

    [SkippableFact]
    public Task A_stale_activation_can_neither_write_nor_clear() => WithStorage(async (storage, _) =>
    {
        var (owner, unaware) = (await Read(storage), await Read(storage));
        await Write(storage, owner, "one");
        var stale = await Read(storage);
        await Write(storage, owner, "two");

        await Assert.ThrowsAsync<InconsistentStateException>(() => Write(storage, unaware, "lost"));
        await Assert.ThrowsAsync<InconsistentStateException>(() => Write(storage, stale, "lost"));
        await Assert.ThrowsAsync<InconsistentStateException>(() => storage.ClearStateAsync("state", Grain, stale));
        Assert.Equal(["two"], (await Read(storage)).State);
    });

    [SkippableFact]
    public Task Of_writers_that_race_exactly_one_wins() => WithStorage(async (storage, _) =>
    {
        for (var round = 0; round < 10; round++)
        {
            var copies = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Read(storage)));
            var failures = await Task.WhenAll(copies.Select((copy, writer) => Record.ExceptionAsync(() => Write(storage, copy, $"{round}/{writer}"))));
            Assert.Equal(3, failures.Count(failure => failure is InconsistentStateException));
            Assert.Equal([$"{round}/{Array.IndexOf(failures, null)}"], (await Read(storage)).State);
        }
    });

    [SkippableTheory]
    [InlineData("DeleteStorageKey", 0)]
    [InlineData("ClearStorageKey", 1)]
    public Task A_cleared_state_is_gone_and_its_old_holders_stay_stale(string statement, long rowsLeft) => WithStorage(async (storage, schema) =>
    {
        var plain = (AdoNetGrainStorage)schema.Services.GetRequiredKeyedService<IGrainStorage>(PostgresHosting.PlainStorage);
        var queries = plain.CurrentOperationalQueries;
        var clear = schema.Database.Qualified(StateQueries.ByKey[statement]);
        plain.CurrentOperationalQueries = new(queries.WriteToStorage, queries.ReadFromStorage, queries.ClearState, clear);
        var owner = await Read(storage);
        await Write(storage, owner, "old");
        var stale = await Read(storage);

        await storage.ClearStateAsync("state", Grain, owner);
        Assert.False((await Read(storage)).RecordExists);
        Assert.Equal([rowsLeft], await schema.Database.Rows("SELECT count(*) FROM $schema.grain_state", [], row => row.GetInt64(0), CancellationToken.None));
        await Assert.ThrowsAsync<InconsistentStateException>(() => Write(storage, stale, "revived"));

        await Write(storage, await Read(storage), "new");
        await Assert.ThrowsAsync<InconsistentStateException>(() => Write(storage, stale, "revived"));
    });

    [SkippableFact]
    public Task A_write_outlasts_the_loss_of_every_connection() => WithStorage(async (storage, schema) =>
    {
        var state = await Read(storage);
        var backend = await schema.Database.Rows("SELECT pg_backend_pid()", [], row => row.GetInt32(0), CancellationToken.None);
        Assert.Equal("t", await (await shared.Get()).Sql($"SELECT pg_terminate_backend({backend[0]}, 60000)"));
        await Write(storage, state, "kept");
        Assert.Equal(["kept"], (await Read(storage)).State);
    });

    private static async Task<GrainState<List<string>>> Read(IGrainStorage storage, string name = "state", GrainId? grain = null)
    {
        var state = new GrainState<List<string>>([]);
        await storage.ReadStateAsync(name, grain ?? Grain, state);
        return state;
    }

    private static Task Write(IGrainStorage storage, GrainState<List<string>> state, string value)
    {
        state.State = [value];
        return storage.WriteStateAsync("state", Grain, state);
    }

    private async Task WithStorage(Func<IGrainStorage, FreshSchema, Task> test)
    {
        await using var schema = await FreshSchema.On(shared);
        await test(schema.Services.GetRequiredService<IGrainStorage>(), schema);
    }
}
