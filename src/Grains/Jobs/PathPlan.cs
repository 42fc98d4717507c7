namespace GapSafe.Grains.Jobs;

/// <summary>
/// Numbers a job's work. A cross-validation has a λ grid for each mix of τ and α, then a path for each mix and fold, then the refit.
/// A plain job has only that last path.
/// </summary>
[GenerateSerializer, Immutable, Alias("path-plan")]
internal sealed record PathPlan([property: Id(0)] int Mixes, [property: Id(1)] int Folds, [property: Id(2)] int Steps)
{
    public const int MaxPaths = 10_000;

    public int Grids => Folds == 0 ? 0 : Mixes;

    /// <summary>The path on all rows.</summary>
    public int Final => Grids * (1 + Folds);

    public int Count => Final + 1;

    public bool IsGrid(int path) => path < Grids;

    public int FoldPath(int mix, int fold) => Grids + (mix * Folds) + fold;

    public (int Mix, int Fold) Split(int foldPath) => Math.DivRem(foldPath - Grids, Folds);

    /// <summary>The paths that must have finished before this one starts.</summary>
    public IEnumerable<int> Inputs(int path) => path == Final ? Enumerable.Range(0, Final) : IsGrid(path) ? [] : [Split(path).Mix];
}
