using GapSafe.CrossValidation;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Data;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Silos;
using GapSafe.Scans;

namespace GapSafe.Grains.Paths;

/// <summary>Turns an order into calls of the engine. It blocks its thread.</summary>
internal sealed class PathWork(CheckedBlocks blocks, ShardLoader loader, Cores cores, IGrainFactory grains, ILocalSiloDetails silo)
{
    /// <summary>The steps that are not stored yet. Those of a grid have only their λ.</summary>
    public IEnumerable<PathStep> Steps(PathRun run)
    {
        // Loading waits on the store more than it computes, so it takes no turn.
        var source = Source(run);
        return cores.Share(Trusted(Solve(run, source), run.Memory), run.Order.Threads, run.Stopping);
    }

    private static IEnumerable<PathStep> Trusted(IEnumerable<PathStep> steps, SiloMemory.Grant memory)
    {
        using var step = steps.GetEnumerator();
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

    private IEnumerable<PathStep> Solve(PathRun run, ScanSource source)
    {
        var (job, path, threads, cancellation) = (run.Order.Job, run.Attempt.Path, run.Order.Threads, run.Stopping);
        var stored = new JobOutput(job, grains.GetGrain<IJobGrain>(job.Id).Batches, blob => blocks.Open(blob, cancellation));
        var study = stored.Study;
        var steps = job.Plan switch
        {
            { Folds: 0 } => Go(0, null, null),
            var plan when plan.IsGrid(path) => study.Grid(source, study.Mixes[path], threads, cancellation).Skip(run.Order.StepsDone).Select(StepFormat.Bare),
            var plan when path < plan.Final => Go(plan.Split(path).Mix, plan.Split(path).Fold, stored.Grid(plan.Split(path).Mix)),
            _ => Refit(stored.Select()),
        };
        foreach (var step in steps)
        {
            yield return step;
        }

        IEnumerable<PathStep> Refit(Selection selection) =>
            study.Refit(source, selection, stored.Grid(selection.Mix), run.Order.StepsDone, stored.LastStep(run.Order), threads, cancellation);

        IEnumerable<PathStep> Go(int mix, int? fold, double[]? grid) =>
            study.Solve(source, study.Mixes[mix], fold, grid, run.Order.StepsDone, stored.LastStep(run.Order), threads, cancellation);
    }
}
