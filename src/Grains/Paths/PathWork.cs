using GapSafe.Grains.Blocks;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Data;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Silos;
using GapSafe.Scans;

namespace GapSafe.Grains.Paths;

/// <summary>How an attempt leaves its path. By default, there is more to do.</summary>
/// <param name="IsLast">Whether the path has finished.</param>
/// <param name="Horizon">What a patient job's grid has found.</param>
internal readonly record struct PathEnd(bool IsLast, int Horizon = 0);

/// <summary>Turns an order into calls of the engine. It blocks its thread.</summary>
internal sealed class PathWork(
    CheckedBlocks blocks, ShardLoader loader, SharedStudies studies, Cores cores, IGrainFactory grains, ILocalSiloDetails silo)
{
    /// <summary>Finds the steps that are not stored yet, as far as the order goes. Those of a grid have only their λ.</summary>
    public PathEnd Solve(PathRun run, Action<PathStep> found)
    {
        // Loading waits on the store more than it computes, so it takes no turn.
        var (job, path) = (run.Order.Job, run.Attempt.Path);
        var source = Source(run);
        var study = studies.Of(job, run.Stopping);
        var stored = new JobOutput(job, study, grains.GetGrain<IJobGrain>(job.Id).Batches, blob => blocks.Open(blob, run.Stopping));
        var count = run.Order.StepsDone;
        foreach (var step in cores.Share(Trusted(() => Steps(run, study, source, stored), run.Memory), run.Order.Threads, run.Stopping))
        {
            found(step);
            count++;
        }

        if (run.Order.Horizon is null || job.Plan.IsFold(path))
        {
            return new(IsLast: run.Order.Horizon is null);
        }

        var (horizon, isReached) = stored.Horizon(path, count);
        return new(isReached, horizon);
    }

    private static IEnumerable<PathStep> Steps(PathRun run, Study study, ScanSource source, JobOutput stored)
    {
        var (order, plan, path) = (run.Order, run.Order.Job.Plan, run.Attempt.Path);
        if (plan.IsGrid(path))
        {
            var grid = order.Horizon > 0 ? [] : study.Grid(source, study.Mixes[path], order.Threads, run.Stopping);
            return grid.Skip(order.StepsDone).Select(StepFormat.Bare);
        }

        var last = stored.LastStep(order);
        if (plan.IsFold(path))
        {
            var (mix, fold) = plan.Split(path);
            var grid = stored.Grid(mix)[..(order.Horizon ?? Index.End)];
            return study.Solve(source, study.Mixes[mix], fold, grid, order.StepsDone, last, order.Threads, run.Stopping);
        }

        return plan.Folds > 0 && stored.Select() is var selection
            ? study.Refit(source, selection, stored.Grid(selection.Mix), order.StepsDone, last, order.Threads, run.Stopping)
            : study.Solve(source, study.Mixes[0], null, null, order.StepsDone, last, order.Threads, run.Stopping);
    }

    private static IEnumerable<PathStep> Trusted(Func<IEnumerable<PathStep>> steps, SiloMemory.Grant memory)
    {
        using var step = memory.Trusting(steps).GetEnumerator();
        while (memory.Trusting(step.MoveNext))
        {
            yield return step.Current;
        }
    }

    private ScanSource Source(PathRun run)
    {
        if (run.Order.Job.Needs.IsSharded)
        {
            return (setting, _) => new RemoteScan(grains.Coordinator(run.Job, run.Attempt.Path, silo.SiloAddress), setting);
        }

        return LocalScan.Over(loader.Load(run.Memory, run.Order.Job, 0, run.Stopping));
    }
}
