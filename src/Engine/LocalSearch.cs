using GapSafe.Scans;

namespace GapSafe;

/// <summary>Runs a cross-validation on this process's threads.</summary>
internal sealed class LocalSearch(Study study, ScanSource source, int threads, IProgress<FitProgress>? progress, CancellationToken cancellation)
{
    /// <summary>With more folds than this, one that waits for the others gives back its memory, and later resumes from its last step.</summary>
    private const int MostOpenFolds = 10;

    private readonly Lock gate = new();
    private double[][] grids = [];
    private int done;
    private int total;

    public CrossValidationResult Run()
    {
        grids = Grids();
        var folds = study.FoldCount;
        total = (grids.Sum(grid => grid.Length) * folds) + grids.Max(grid => grid.Length);
        FoldRun[] runs = [.. Enumerable.Range(0, grids.Length * folds).Select(path => new FoldRun(this, path / folds, path % folds))];
        List<PathStep>? refit = null;
        try
        {
            if (study.IsPatient)
            {
                Array.ForEach([.. runs.Chunk(folds)], AdvanceTogether);
            }
            else
            {
                // A refit that need not wait for the choice fills what would be idle cores.
                Share(runs.Length + (study.RefitAwaitsChoice ? 0 : 1), (task, threadsEach) =>
                {
                    if (task < runs.Length)
                    {
                        runs[task].AdvanceTo(grids[task / folds].Length, threadsEach, staysOpen: false);
                        return;
                    }

                    refit = [.. Counted(study.Solve(source, study.Mixes[0], null, grids[0], 0, null, threadsEach, cancellation))];
                });
            }
        }
        finally
        {
            Array.ForEach(runs, run => run.Dispose());
        }

        var selection = study.Select([.. runs.Select(run => run.Steps)]);
        total = refit is null ? done + selection.Steps : total;
        refit ??= [.. Counted(study.Refit(source, selection, grids[selection.Mix], 0, null, threads, cancellation))];
        return study.Assemble(selection, refit);
    }

    private double[][] Grids()
    {
        // The first grid prepares what all paths share, such as the Gram matrices, so it takes every thread.
        var found = new double[study.Mixes.Count][];
        found[0] = study.Grid(source, study.Mixes[0], threads, cancellation);
        var others = found.Length - 1;
        void FindGrid(int other, int worker) =>
            found[other + 1] = study.Grid(source, study.Mixes[other + 1], Math.Max(threads / others, 1), cancellation);
        Workers.Run(others, threads, FindGrid, cancellation);
        return found;
    }

    /// <summary>Takes one mix's folds to the horizon, until that stays where it is.</summary>
    private void AdvanceTogether(FoldRun[] folds)
    {
        var length = grids[folds[0].Mix].Length;
        while (study.Horizon([.. folds.Select(fold => fold.Steps)], length) is var horizon && horizon > folds[0].Steps.Count)
        {
            Share(folds.Length, (fold, threadsEach) => folds[fold].AdvanceTo(horizon, threadsEach, folds.Length <= MostOpenFolds));
        }

        Array.ForEach(folds, fold => fold.Dispose());
        total -= (length - folds[0].Steps.Count) * folds.Length;
    }

    /// <summary>Gives each task one thread. The last few, which would leave cores idle, get more.</summary>
    private void Share(int tasks, Action<int, int> work) => Workers.Run(
        tasks, threads, (task, _) => work(task, task >= tasks - (tasks % threads) ? threads / (tasks % threads) : 1), cancellation);

    private IEnumerable<PathStep> Counted(IEnumerable<PathStep> steps)
    {
        foreach (var step in steps)
        {
            lock (gate)
            {
                progress?.Report(new(++done, total));
            }

            yield return step;
        }
    }

    private IEnumerator<PathStep> Open(int mix, int fold, int stepsDone, PathStep? last, int threadsEach) =>
        Counted(study.Solve(source, study.Mixes[mix], fold, grids[mix], stepsDone, last, threadsEach, cancellation)).GetEnumerator();

    /// <summary>One fold's path, which can pause.</summary>
    private sealed class FoldRun(LocalSearch search, int mix, int fold) : IDisposable
    {
        private IEnumerator<PathStep>? rest;
        private PathStep? last;

        public int Mix => mix;

        public List<PathStep> Steps { get; } = [];

        public void AdvanceTo(int count, int threads, bool staysOpen)
        {
            rest ??= search.Open(mix, fold, Steps.Count, last, threads);
            while (Steps.Count < count && rest.MoveNext())
            {
                last = rest.Current;
                Steps.Add(last.WithoutModel());
            }

            if (!staysOpen)
            {
                Dispose();
            }
        }

        public void Dispose()
        {
            rest?.Dispose();
            rest = null;
        }
    }
}
