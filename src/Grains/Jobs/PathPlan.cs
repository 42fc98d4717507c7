namespace GapSafe.Grains.Jobs;

/// <summary>
/// Numbers a job's work. A cross-validation has a λ grid for each mix of τ and α, then a path for each mix and fold, then the refit.
/// A plain job has only that last path.
/// </summary>
[GenerateSerializer, Immutable, Alias("path-plan")]
internal sealed record PathPlan([property: Id(0)] int Mixes, [property: Id(1)] int Folds, [property: Id(2)] int Steps)
{
    public const int MaxPaths = 10_000;

    /// <summary>
    /// Whether a grid and its folds take turns. The grid sets a horizon, and its folds pause there. It then reads their errors, and moves
    /// the horizon or finishes. Such folds never count as finished, so they can always go on.
    /// </summary>
    [Id(3)]
    public bool IsPatient { get; init; }

    public int Grids => Folds == 0 ? 0 : Mixes;

    /// <summary>The path on all rows.</summary>
    public int Final => Grids * (1 + Folds);

    public int Count => Final + 1;

    public bool IsGrid(int path) => path < Grids;

    public bool IsFold(int path) => path >= Grids && path < Final;

    public IEnumerable<int> FoldsOf(int mix) => Enumerable.Range(Grids + (mix * Folds), Folds);

    public (int Mix, int Fold) Split(int foldPath) => Math.DivRem(foldPath - Grids, Folds);

    /// <summary>Whether a path has nothing to do, as the paths stand.</summary>
    public bool IsAtEnd(int path, Func<int, PathRecord> paths) =>
        IsPatient && IsFold(path) ? paths(path).Steps >= paths(Split(path).Mix).Horizon : paths(path).Finished;

    /// <summary>The paths that must be at their end before this one starts.</summary>
    public IEnumerable<int> Inputs(int path) =>
        path == Final ? Enumerable.Range(0, Final)
        : IsPatient ? (IsGrid(path) ? FoldsOf(path) : [])
        : IsGrid(path) ? [] : [Split(path).Mix];

    /// <summary>Whether a path's work rests on the folds' errors.</summary>
    public bool ReadsErrors(int path) => path == Final || (IsPatient && IsGrid(path));
}
