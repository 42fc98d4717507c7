using System.Collections.Concurrent;
using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Paths;

/// <summary>Runs one path of a job from its last stored step, and stores the new steps at intervals.</summary>
[Alias("path")]
internal interface IPathGrain : IGrainWithStringKey
{
    /// <summary>Lasts as long as the path. Only its own silo calls it, for an attempt that has been given threads and memory there.</summary>
    [Alias("run"), ResponseTimeout("365.00:00:00")]
    Task Run(Guid attempt);
}

[Pinned, Orleans.Concurrency.Reentrant, GrainType("path")]
internal sealed class PathGrain(Residents residents, PathWork work, CheckedBlocks blocks, IBlockStore store, ILogger<PathGrain> log) : Grain, IPathGrain
{
    private static readonly TimeSpan ShortestInterval = TimeSpan.FromSeconds(0.25);

    // A fold is one of many, and a batch for each quarter second of each would keep the database busy.
    private static readonly TimeSpan ShortestFoldInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestInterval = TimeSpan.FromSeconds(10);

    // How long a path that was told to stop tries to store what it has.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    public async Task Run(Guid attempt)
    {
        var run = residents.Paths.GetValueOrDefault(attempt) ?? throw JobException.Passing("This silo has not started that path.");
        var found = new ConcurrentQueue<PathStep>();
        var solver = run.Compute(() => work.Solve(run, found.Enqueue));
        log.PathStarted(run.Job, run.Attempt.Path, run.Order.StepsDone, run.Order.Threads);
        try
        {
            await StoreAsFound(run, found, solver);
            await solver;
        }
        catch (LostStepsException lost)
        {
            await JobOf(run).Rewind(lost.Batch);
        }
        catch (Exception error)
        {
            if ((run.Reason ?? (run.Stopping.IsCancellationRequested ? null : Fault.Of(error))) is { } fault)
            {
                Meters.PathFailures.Add(1);
                log.PathFailed(run.Reason?.ToException() ?? error, run.Job, run.Attempt.Path);
                await JobOf(run).Fail(run.Attempt, fault);
            }
        }
    }

    private async Task StoreAsFound(PathRun run, ConcurrentQueue<PathStep> found, Task<PathEnd> solver)
    {
        using var overdue = new CancellationTokenSource();
        await using var stopping = run.Stopping.Register(() => overdue.CancelAfter(Grace));
        var stored = run.Order.StepsDone;
        var shortest = run.Attempt.Path == run.Order.Job.Plan.Final ? ShortestInterval : ShortestFoldInterval;
        for (var ended = false; !ended;)
        {
            // A kill costs a path at most a tenth of its time so far, and a long path writes few batches.
            var interval = Math.Clamp(Stopwatch.GetElapsedTime(run.Started).Ticks / 10, shortest.Ticks, LongestInterval.Ticks);
            await Task.WhenAny(solver, Task.Delay(TimeSpan.FromTicks(interval), CancellationToken.None));
            ended = solver.IsCompleted;
            var end = ended && solver.IsCompletedSuccessfully ? await solver : default;
            var steps = new List<PathStep>();
            while (found.TryDequeue(out var step))
            {
                steps.Add(step);
            }

            if ((steps.Count > 0 || end != default) && !await Store(run, steps, stored, end, overdue.Token))
            {
                run.Stop();
                return;
            }

            stored += steps.Count;
        }
    }

    private async Task<bool> Store(PathRun run, List<PathStep> steps, int first, PathEnd end, CancellationToken cancellation)
    {
        // Of a fold's models, only the one to resume from is ever read.
        var (plan, path) = (run.Order.Job.Plan, run.Attempt.Path);
        bool KeepsModel(int index) => path == plan.Final || (!end.IsLast && index == steps.Count - 1);
        var kept = steps.Select((step, index) => KeepsModel(index) ? step : step.WithoutModel()).ToList();
        var pieces = await Task.Run(() => StepFormat.Write(run.Attempt.Id, kept), cancellation);
        var content = await Retry.Within(TimeSpan.MaxValue, () => Save(run, pieces, cancellation), cancellation);
        var batch = new StepBatch(content, first, steps.Count, end.IsLast) { Rewinds = run.Order.Rewinds, Horizon = end.Horizon };
        if (!await Retry.Within(TimeSpan.MaxValue, () => JobOf(run).Append(run.Attempt, batch), cancellation))
        {
            await store.Delete(batch.Content.Blocks, cancellation);
            return false;
        }

        run.IsSuspect = false;
        Meters.StepsStored.Add(plan.IsGrid(path) ? 0 : steps.Count);
        return true;
    }

    private async Task<Blob> Save(PathRun run, byte[][] pieces, CancellationToken cancellation)
    {
        try
        {
            return await blocks.Save(pieces, cancellation);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested && Fault.IsPassing(error))
        {
            JobOf(run).Hinder(Fault.Of(error)).Ignore();
            throw;
        }
    }

    private IJobGrain JobOf(PathRun run) => GrainFactory.GetGrain<IJobGrain>(run.Job);
}
