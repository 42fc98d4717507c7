using System.Net;
using CsCheck;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;

namespace GapSafe.Tests.Grains;

public sealed class SchedulingTests
{
    private const long MB = 1 << 20;

    private static readonly Blob Empty = new([], 0);
    private static readonly MemoryNeeds Unsharded = new(1, MB, MB, MB);

    [Fact]
    public void No_path_is_handed_out_before_every_silo_has_said_what_it_runs_and_a_lost_silos_path_moves()
    {
        var (roster, job) = (new Roster(Unsharded, new StoppedClock()), Job(new(1, 0, 10)));
        var (idle, busy) = (Offer(1), Offer(2) with { Attempts = [new(0, Guid.NewGuid())] });
        SiloAddress[] both = [idle.Silo, busy.Silo];

        roster.Hear(idle, job, both);
        Assert.Null(roster.Assign(idle, job));
        Assert.Empty(roster.Hear(busy, job, both));
        Assert.Null(roster.Assign(idle, job));

        roster.Hear(idle, job, [idle.Silo]);
        Assert.Equal(0, roster.Assign(idle, job)?.Attempt.Path);
        Assert.False(roster.Allows(busy.Attempts[0]));
        Assert.Equal(busy.Attempts, roster.Hear(busy, job, both));
    }

    [Fact]
    public void A_few_paths_share_out_all_threads_and_folds_wait_for_their_grid()
    {
        var (roster, job, offer) = (new Roster(Unsharded, new StoppedClock()), Job(new(1, 4, 10)), Offer(1, threads: 8));
        roster.Hear(offer, job, [offer.Silo]);
        var grid = roster.Assign(offer, job)!;
        Assert.Equal((0, 8), (grid.Attempt.Path, grid.Threads));
        Assert.Null(roster.Assign(offer, job));

        job = job.Append(0, new(Empty, 0, 7, IsLast: true), 0);

        Assert.Equal([(1, 2), (2, 2), (3, 2), (4, 2)], Enumerable.Range(0, 9).Select(_ => roster.Assign(offer, job)).OfType<PathOrder>().Select(order => (order.Attempt.Path, order.Threads)));
        Assert.Equal(new(0, (4 * 7) + 7), job.Record.Tally);
    }

    [Fact]
    public void A_patient_grid_and_its_folds_take_turns_and_a_rewind_reopens_the_grid()
    {
        var job = Job(new(1, 2, 50) { IsPatient = true });
        int[] Ready() => [.. Enumerable.Range(0, job.Plan.Count).Where(job.IsReady)];
        Assert.Equal([0], Ready());

        job = job.Append(0, new(Empty, 0, 50, false) { Horizon = 4 }, 0).Append(1, new(Empty, 0, 4, false), 0);
        Assert.Equal([2], Ready());
        job = job.Append(2, new(Empty, 0, 4, false), 0);
        Assert.Equal([0], Ready());

        var moved = new StepBatch(Empty, 50, 0, false) { Horizon = 6 };
        job = job.Append(0, moved, 0);
        Assert.Same(job, job.Append(0, moved, 0));
        Assert.Equal([1, 2], Ready());

        job = job.Append(1, new(Empty, 4, 2, false), 0).Append(2, new(Empty, 4, 2, false), 0).Append(0, moved with { IsLast = true }, 0);
        Assert.Equal([3], Ready());
        Assert.Equal(new(12, 18), job.Record.Tally);

        job = job.Rewind(new(2, Empty, 4));
        Assert.Equal([2], Ready());
        job = job.Append(2, new(Empty, 4, 2, false), 0);
        Assert.Equal([0], Ready());
        Assert.Same(job, job.Append(0, moved with { IsLast = true }, 0));
    }

    [Fact]
    public void A_loss_counts_once_unless_the_silo_gave_notice_and_a_stored_step_clears_it()
    {
        var job = Job(new(1, 0, 10));
        job = job.With(job.Record.Trials.Begin(0, Offer(1).Silo));

        Assert.Same(job.Record.Trials, job.Record.Trials.Review([Offer(1), Offer(2)]));
        Assert.Equal(0, job.Record.Trials.Review([Offer(1, threads: 0)]).Review([Offer(2)]).Losses(0));
        job = job.With(job.Record.Trials.Review([Offer(2)]).Review([Offer(2)]));
        Assert.Equal(1, job.Record.Trials.Losses(0));
        Assert.Equal(0, job.Append(0, new(Empty, 0, 1, false), 0).Record.Trials.Losses(0));
    }

    [Fact]
    public void Silos_that_are_lost_with_shards_count_against_the_job_but_only_once_if_they_fail_together()
    {
        var trials = Trials.None.HostShard(Offer(2).Silo).HostShard(Offer(3).Silo).HostShard(Offer(4).Silo);

        Assert.Equal(0, trials.Review([Offer(2, threads: 0), Offer(3), Offer(4)]).Review([Offer(3), Offer(4)]).ShardLosses);
        trials = trials.Review([Offer(3), Offer(4)]).Review([Offer(4)]).Review([Offer(1)]);
        Assert.Equal(1, trials.ShardLosses);

        for (var silo = 5; silo < 8; silo++)
        {
            Assert.Null(trials.Verdict);
            trials = trials.HostShard(Offer(silo).Silo).Review([Offer(1)]);
        }

        Assert.Contains("lost with its shards", trials.Verdict?.Problem);
        Assert.Null(trials.Acquit(0).Verdict);
    }

    [Fact]
    public void Suspects_keep_apart_and_the_path_lost_most_often_starts_first()
    {
        var (roster, offer) = (new Roster(Unsharded, new StoppedClock()), Offer(1, threads: 8));
        var sound = Job(new(1, 4, 10)).Append(0, new(Empty, 0, 10, IsLast: true), 0);
        var suspect = sound.With(Trials.None.Begin(3, Offer(2).Silo).Review([offer]));
        roster.Hear(offer, sound, [offer.Silo]);

        Assert.Null(roster.Assign(offer with { HasSuspect = true }, suspect));
        Assert.Equal(1, roster.Assign(offer with { HasSuspect = true }, sound)?.Attempt.Path);
        Assert.Equal(3, roster.Assign(offer, suspect)?.Attempt.Path);
    }

    [Fact]
    public void A_batch_counts_only_where_the_stored_steps_end()
    {
        var job = Job(new(1, 0, 10)).Append(0, new(Empty, 0, 4, false), 0);

        Assert.All(new[] { 0, 3, 5 }, first => Assert.Same(job, job.Append(0, new(Empty, first, 2, false), 0)));
        Assert.Equal(JobState.Done, job.Append(0, new(Empty, 4, 6, true), 0).Record.State);
    }

    [Fact]
    public void Shards_are_placed_whenever_admission_says_that_they_fit_and_only_a_lost_silos_move() =>
        Gen.Select(Gen.Int[2, 24], Gen.Long[0, 100].Array[2, 6]).Sample(
            (shards, rooms) =>
            {
                var needs = new MemoryNeeds(shards, 9, 1, 15);
                var (map, silos) = (new ShardMap(needs), rooms.Select((room, index) => Offer(index + 1) with { Room = room }).ToArray());
                var homes = map.Place(silos);
                Assert.Equal(needs.FitIn(rooms), homes is not null);
                Assert.All(homes is null ? [] : silos.Where(silo => homes.Contains(silo.Silo)), silo => Assert.True((10 * homes!.Count(silo.Silo.Equals)) + 15 <= silo.Room));

                if (homes is not null && map.Place(silos[1..]) is { } after)
                {
                    Assert.All(homes.Zip(after), shard => Assert.Equal(shard.First.Equals(silos[0].Silo), !shard.First.Equals(shard.Second)));
                }
            },
            seed: "0000000000000",
            iter: 500);

    [Theory]
    [InlineData(100, 4, 640, 1, 1, "would not make")]
    [InlineData(1200, 4, 8000, 55, 1, "would not make")]
    [InlineData(1200, 4, 8000, 1, 4, "all 4 silos")]
    [InlineData(1200, 4, 1000, 55, 4, "no silo has room")]
    [InlineData(1200, 4, 700, 55, 8, "no silo has room")]
    [InlineData(1200, 1, 640, 1, 1, "read from disk")]
    [InlineData(1200, 2, 640, 1, 2, "read from disk")]
    [InlineData(1200, 1, 8000, 1, 1, "one silo")]
    public void Auto_shards_when_that_is_needed_or_faster(int megabytes, int silos, long room, int paths, int shards, string reason)
    {
        var choice = ShardChoice.Make(Matrix(megabytes), new(1), paths, null, [.. Enumerable.Repeat(room * MB, silos)], isMapped: true);

        Assert.Equal(shards, choice.Needs.Shards);
        Assert.Contains(reason, choice.Reason);
    }

    [Theory]
    [InlineData(null, 2)]
    [InlineData(1, 4)]
    public void A_matrix_that_the_silos_can_neither_hold_nor_map_is_refused(int? asked, int silos) =>
        Assert.Equal(FaultKind.Input, Assert.Throws<JobException>(
            () => ShardChoice.Make(Matrix(1200), new(1), 1, asked, [.. Enumerable.Repeat(640 * MB, silos)], isMapped: false)).Fault.Kind);

    [Fact]
    public void Ridge_gets_no_shards_unasked_and_is_refused_where_its_solver_cannot_hold_every_column()
    {
        ShardChoice Choose(int? asked, long room) =>
            ShardChoice.Make(Matrix(1200), new(1) { IsRidge = true }, 1, asked, [.. Enumerable.Repeat(room * MB, 4)], isMapped: true);

        Assert.All([1000, 8000], room => Assert.Equal(1, Choose(null, room).Needs.Shards));
        Assert.InRange(Choose(4, 8000).Needs.Solver, 1200 * MB, 2000 * MB);
        Assert.Contains("copies every column", Assert.Throws<JobException>(() => Choose(4, 1000)).Message);
        Assert.Contains("At --alpha 0", Assert.Throws<JobException>(() => Choose(null, 300)).Message);
    }

    [Fact]
    public void Paths_share_one_copy_of_a_matrix_which_stays_until_its_room_is_wanted()
    {
        var memory = new SiloMemory(new(1, 260 * MB, null));
        MatrixShare first = new(new(0, 1), 0, 1, 60 * MB), second = new(new(0, 2), 0, 1, 60 * MB);
        var loads = 0;

        using (SiloMemory.Grant one = Use(first), other = Use(first))
        {
            Assert.Null(memory.TryReserve(second, MB));
            Assert.Null(memory.TryReserve(first, 21 * MB));
        }

        Use(first).Dispose();
        Assert.Equal(1, loads);
        Use(second).Dispose();
        Use(first).Dispose();
        Assert.Equal(3, loads);

        SiloMemory.Grant Use(MatrixShare share)
        {
            var grant = memory.TryReserve(share, 10 * MB)!;
            grant.Matrix(() => new(new(FeatureMatrix.From(new double[1, ++loads]))), CancellationToken.None);
            return grant;
        }
    }

    [Fact]
    public async Task Paths_never_compute_on_more_threads_than_the_silo_has()
    {
        var (cores, busy) = (new Cores(new(2, 0, null)), 0);

        var peaks = await Task.WhenAll(new[] { 1, 2, 1, 2 }.Select(threads => OwnThread.Run(() => cores.Share(Enumerable.Range(0, 20).Select(_ => Step(threads)), threads, CancellationToken.None).Max())));

        Assert.Equal(2, peaks.Max());

        int Step(int threads)
        {
            var now = Interlocked.Add(ref busy, threads);
            Thread.Sleep(5);
            Interlocked.Add(ref busy, -threads);
            return now;
        }
    }

    private static StoredMatrix Matrix(int megabytes) => new(
        1000, ColumnKind.Sparse, [.. Enumerable.Repeat(new MatrixPart(Empty, new([], 4 * MB), 1000), megabytes / 4)]);

    private static Offer Offer(int number, int threads = 1) => new(SiloAddress.New(IPAddress.Loopback, number, 1), threads, 1000 * MB, [], [], threads, Crowded: false);

    private static JobProgress Job(PathPlan plan) =>
        new(new(new JobDefinition("job", default, new(1, "", Empty, Empty, Empty, null), plan, Unsharded)), PastPaths.None);

    private sealed class StoppedClock : TimeProvider
    {
        public override long GetTimestamp() => 0;
    }
}
