using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>The point that was chosen, and all that the folds' steps told.</summary>
/// <param name="Selected">One of the grid.</param>
/// <param name="Grid">In the order of mix, γ and step.</param>
/// <param name="Folds">In the order of mix, γ, fold and step.</param>
/// <param name="Mix">The number of the selected τ and α.</param>
/// <param name="Steps">The length of their grid, which patience may have cut.</param>
/// <param name="Findings">Those of the folds.</param>
internal sealed record Selection(
    GridPoint Selected, IReadOnlyList<GridPoint> Grid, IReadOnlyList<FoldPoint> Folds, int Mix, int Steps, Finding[] Findings);

/// <summary>Scores the folds' models, and chooses among them.</summary>
internal sealed class Validation
{
    /// <summary>A smaller share is no improvement. Refits of the same features differ that much, and a resumed fold must end where it would have.</summary>
    private const double LeastGain = 1e-6;

    private readonly Observations observations;
    private readonly CrossValidationOptions options;

    /// <summary>The γ that are tried. The last is 1.</summary>
    private readonly double[] gammas;

    public Validation(Observations observations, CrossValidationOptions options)
    {
        (this.observations, this.options) = (observations, options);
        Require.That(options.Patience is null or >= 1, $"The patience is {options.Patience}.", "Give 1 step or more, such as 10.");
        Metric = Metrics.Choose(options.Metric, observations.Family);
        Folds = new FoldAssignment(observations, options);
        gammas = options.Relax ? [.. Relaxation.Gammas, 1] : [1];
    }

    public Metric Metric { get; }

    public FoldAssignment Folds { get; }

    public bool Relaxes => options.Relax;

    public bool IsPatient => options.Patience is not null;

    /// <summary>Makes the best error the least.</summary>
    private int Sign => Metric is Metric.Auc or Metric.Concordance ? -1 : 1;

    /// <summary>Gives a fold's steps their held-out errors, and in a relaxed search those of their blends.</summary>
    public IEnumerable<PathStep> Score(
        IEnumerable<ExportedStep> steps, int fold, Lazy<Relaxation> relaxation, Workers workers, CancellationToken cancellation)
    {
        var scorer = new FoldScorer(observations, Folds, fold, Metric, workers, cancellation);
        IEnumerable<ExportedStep> Blends(ExportedStep own) =>
            gammas.Select(gamma => gamma == 1 ? own : own with { Step = relaxation.Value.Blend(own.Step, gamma) });
        return !Relaxes ? scorer.Score(steps) : scorer.Score(steps.SelectMany(Blends))
            .Chunk(gammas.Length)
            .Select(blends => blends[^1] with { RelaxedErrors = [.. blends[..^1].Select(blend => blend.HeldOut!.Value)] });
    }

    /// <inheritdoc cref="Study.Horizon"/>
    public int Horizon(IReadOnlyList<IReadOnlyList<PathStep>> folds, int gridLength)
    {
        if (options.Patience is not { } patience)
        {
            return gridLength;
        }

        var known = folds.Min(steps => steps.Count);
        var (best, least) = (0, double.PositiveInfinity);
        for (var step = 0; step < known && step - best <= patience; step++)
        {
            var error = Enumerable.Range(0, gammas.Length).Min(gamma => Sign * MeanAt(folds, step, gamma).Mean);
            (best, least) = error + (LeastGain * Math.Abs(error)) < least ? (step, error) : (best, least);
        }

        return (int)Math.Min(best + 1L + patience, gridLength);
    }

    /// <inheritdoc cref="Study.Select"/>
    public Selection Select(IReadOnlyList<PenaltyMix> mixes, IReadOnlyList<IReadOnlyList<PathStep>> paths)
    {
        var grid = new List<(GridPoint Point, int Mix, int Steps)>();
        var points = new List<FoldPoint>();
        var findings = new List<Finding>();
        foreach (var (mix, folds) in paths.Chunk(Folds.Count).Index())
        {
            var (tau, alpha) = mixes[mix];
            var steps = Horizon(folds, folds.Min(path => path.Count));
            findings.AddRange(folds.SelectMany(path => path.Take(steps)).SelectMany(step => step.Findings));
            foreach (var (place, gamma) in gammas.Index())
            {
                for (var step = 0; step < steps; step++)
                {
                    var (mean, standardError) = MeanAt(folds, step, place);
                    grid.Add((new(tau, alpha, step, folds[0][step].Lambda, mean, standardError) { Gamma = gamma }, mix, steps));
                }

                points.AddRange(folds.SelectMany((path, fold) => path.Take(steps).Select((step, index) =>
                    new FoldPoint(tau, alpha, fold, index, step.Lambda, ErrorOf(step, place).Mean, step.Gap, step.Converged) { Gamma = gamma })));
            }
        }

        var selected = Choose(grid);
        return new(selected.Point, [.. grid.Select(entry => entry.Point)], points, selected.Mix, selected.Steps, [.. findings]);
    }

    // The sorts are stable, so of equal errors at one step and γ the mix listed first wins.
    private (GridPoint Point, int Mix, int Steps) Choose(List<(GridPoint Point, int Mix, int Steps)> grid)
    {
        var simplestFirst = grid.OrderBy(entry => entry.Point.Step).ThenByDescending(entry => entry.Point.Gamma).ToList();
        var best = simplestFirst.OrderBy(entry => double.IsNaN(entry.Point.Mean) ? double.PositiveInfinity : Sign * entry.Point.Mean).First();
        var ceiling = (Sign * best.Point.Mean) + best.Point.StandardError;
        return options.Select == SelectionRule.Best
            ? best
            : simplestFirst.FirstOrDefault(entry => entry.Mix == best.Mix && Sign * entry.Point.Mean <= ceiling, best);
    }

    private HeldOutError ErrorOf(PathStep step, int gamma) => gammas[gamma] == 1 ? step.HeldOut!.Value : step.RelaxedErrors![gamma];

    private HeldOutError MeanAt(IReadOnlyList<IReadOnlyList<PathStep>> folds, int step, int gamma) => folds.Count == 1
        ? ErrorOf(folds[0][step], gamma)
        : Metrics.Average([.. folds.Select(path => ErrorOf(path[step], gamma).Mean)], Folds.Weights);
}
