using GapSafe.Grains.Jobs;
using GapSafe.Grains.Storage;
using GapSafe.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace GapSafe.Tests.Faults;

/// <summary>
/// The next job, as the database sees it. One trigger keeps every version of the job's record. Another holds back new steps
/// once a few are stored, so that a fault strikes in the middle of the job however fast the machine is.
/// </summary>
internal sealed class StoredJob(LocalCluster cluster)
{
    private const int VersionsBeforeHold = 10;

    private static readonly Serializer Serializer = new ServiceCollection().AddSerializer().BuildServiceProvider().GetRequiredService<Serializer>();

    /// <summary>The record of a cluster's only job.</summary>
    public static async Task<JobRecord> Present(LocalCluster cluster) =>
        Decode(await cluster.Sql("SELECT encode(payload, 'hex') FROM grain_state WHERE kind = 'job'"));

    public Task Watch() => cluster.Sql($"""
        CREATE TABLE IF NOT EXISTS history (version integer, payload bytea);
        CREATE TABLE IF NOT EXISTS hold ();
        CREATE TABLE IF NOT EXISTS earlier (LIKE grain_state);
        INSERT INTO earlier SELECT * FROM grain_state WHERE kind = 'job';
        DELETE FROM history;
        INSERT INTO hold DEFAULT VALUES;
        CREATE OR REPLACE FUNCTION remember() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS
            'BEGIN INSERT INTO history SELECT NEW.version, NEW.payload WHERE (NEW.key_low, NEW.key_text) NOT IN (SELECT key_low, key_text FROM earlier); RETURN NEW; END';
        CREATE OR REPLACE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS
            'BEGIN WHILE EXISTS (TABLE hold) AND (SELECT count(*) FROM history) >= {VersionsBeforeHold} LOOP PERFORM pg_sleep(0.1); END LOOP; RETURN NEW; END';
        CREATE OR REPLACE TRIGGER remember AFTER INSERT OR UPDATE ON grain_state FOR EACH ROW WHEN (NEW.kind = 'job') EXECUTE FUNCTION remember();
        CREATE OR REPLACE TRIGGER linger BEFORE INSERT ON blocks FOR EACH ROW EXECUTE FUNCTION linger();
        """);

    public async Task<bool> IsHeld() => await cluster.Sql($"SELECT count(*) >= {VersionsBeforeHold} FROM history") == "t";

    public Task Release() => cluster.Sql("DELETE FROM hold");

    public async Task<JobRecord[]> History() =>
        [.. (await cluster.Sql("SELECT encode(payload, 'hex') FROM history ORDER BY version")).Split('\n')
            .Select(Decode)];

    /// <summary>Asserts that each path's stored steps only ever grew at their end, and that every path ended with as many as it should.</summary>
    public async Task AssertNoStepLostOrRepeated(int paths, int stepsEach)
    {
        var history = await History();
        foreach (var (before, after) in history.Zip(history.Skip(1)))
        {
            Assert.All(before.Paths, path => Assert.Equal(Batches(path.Value), Batches(after.Paths[path.Key]).Take(path.Value.Batches.Length)));
            Assert.True(after.Tally.Done >= before.Tally.Done);
        }

        Assert.Equal((JobState.Done, paths * stepsEach), (history[^1].State, history[^1].Tally.Done));
        Assert.All(history[^1].Paths.Values, path => Assert.Equal(stepsEach, path.Steps));
    }

    private static JobRecord Decode(string hex) => Serializer.Deserialize<Versioned<JobRecord>>(Convert.FromHexString(hex))!.Value!;

    private static IEnumerable<string> Batches(PathRecord path) => path.Batches.Select(batch => batch.Key.ToString());
}
