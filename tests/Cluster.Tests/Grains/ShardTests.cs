using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Silos;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Grains;

public sealed class ShardTests : IDisposable
{
    private static readonly string[] Brief = ["--lambdas", "10", "--lambda-ratio", "0.1", "--folds", "2", "--tol", "1e-10"];

    private readonly JobFolder folder = new();

    [Theory]
    [InlineData("y", 3)]
    [InlineData("y", 3, "--solver", "cd", "--when", "dynamic")]
    [InlineData("y", 2, "--solver", "cd", "--when", "sequential")]
    [InlineData("y,z", 4, "--alpha", "0.7")]
    [InlineData("two", 2)]
    [InlineData("three", 3)]
    [InlineData("sparse", 5, "--no-standardize")]
    [InlineData("sparse", 1)]
    public async Task Shards_change_no_objective_with_scattered_groups_and_every_kind_of_factor(string target, int shards, params string[] options)
    {
        var groups = folder.Write("groups.txt", Enumerable.Range(0, 40).Select(column => $"g{column * 7 % 13}"));
        var factors = folder.Write("factors.txt", Enumerable.Range(0, 40).Select(column => column switch { 4 => "0", 9 => "inf", _ => $"{1 + (column % 3)}" }));
        var weights = folder.Write("weights.txt", Enumerable.Range(0, 13).Select(group => $"{1 + (group % 2)}"));
        string[] arguments =
            [.. target == "sparse" ? folder.Sparse() : folder.Table(target), "--groups", groups, "--group-weights", weights, "--penalty-factors", factors, "--tau", "0,0.4", .. Brief, .. options];

        var run = await folder.Command(["submit", "cv", .. arguments, "--shards", $"{shards}", "--out", folder["job"], "--no-report"]);

        run.Succeeded();
        Assert.Contains(shards == 1 ? "no shards, as asked" : $"{shards} shards, as asked", run.Error);
        await folder.AssertIsResultOfCv(folder["job"], arguments);
    }

    [Fact]
    public async Task A_path_with_more_prospects_than_a_round_brings_still_reaches_the_solution()
    {
        // A strong ridge term lets thousands of features enter within a few steps.
        string[] arguments = [.. folder.Table(rows: 20, columns: 3000), "--alpha", "0.01", "--lambdas", "4", "--lambda-ratio", "0.05", "--holdout", "0.3", "--tol", "1e-10"];

        (await folder.Command(["submit", "cv", .. arguments, "--shards", "3", "--out", folder["job"], "--no-report"])).Succeeded();

        await folder.AssertIsResultOfCv(folder["job"], arguments);
    }

    [Fact]
    public async Task Questions_and_answers_larger_than_a_message_travel_in_pieces()
    {
        // 4.8 MB of row weights, and as much in every residual and column.
        var random = new Random(0);
        var rows = Enumerable.Range(0, 600_000).Select(_ => (A: random.Next(9), B: random.Next(9), C: random.Next(9))).Select(row => $"{row.A + row.C},{row.A},{row.B}");
        string[] arguments = [folder.Write("tall.csv", ["y,a,b", .. rows]), "--target", "y", "--lambdas", "2", "--lambda-ratio", "0.7", "--holdout", "0.5", "--tol", "1e-10"];

        (await folder.Command(["submit", "cv", .. arguments, "--shards", "2", "--out", folder["job"], "--no-report"])).Succeeded();

        await folder.AssertIsResultOfCv(folder["job"], arguments);
    }

    [Fact]
    public async Task Shards_that_are_lost_again_and_again_only_cost_repeats()
    {
        string[] arguments = [.. folder.Table(), "--alpha", "0.5,1", .. Brief];
        await using var silo = await TestSilo.Start(folder.State);
        var address = (await silo.Load()).Address;
        var job = await silo.Submit(arguments, shards: 3);

        for (var loss = 0; loss < 8; loss++)
        {
            var shard = silo.Grains.GetGrain<IShardGrain>(PinnedPlacement.Key($"{job}/{loss % 3}", address));
            await shard.AsReference<Orleans.Core.Internal.IGrainManagementExtension>().DeactivateOnIdle();
            await Task.Delay(20);
        }

        Assert.Equal(JobState.Done, (await silo.End(job)).State);
        await folder.AssertResultIsThatOfCv(job, arguments);
    }

    [Fact]
    public async Task A_shard_refuses_a_setting_that_does_not_match_its_columns()
    {
        await using var silo = await TestSilo.Start(folder.State);
        var address = (await silo.Load()).Address;
        var shard = silo.Grains.GetGrain<IShardGrain>(PinnedPlacement.Key($"{await silo.Submit([.. folder.Table(), .. Brief], shards: 2)}/0", address));

        foreach (var (rows, outputs) in new[] { (59, 1), (60, int.MaxValue) })
        {
            var piece = new QuestionPiece(address, Guid.NewGuid(), 1, 0, 1, ScanFormat.Write(new Scans.ScanSetting(new double[rows], outputs, 1, true, true))[0]);
            var refusal = await Assert.ThrowsAsync<JobException>(() => Eventually.True(async () => await shard.Ask(piece) is not null, () => "an answer"));
            Assert.Contains("does not match the shard", refusal.Message);
        }
    }

    public void Dispose() => folder.Dispose();
}
