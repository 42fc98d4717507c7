namespace GapSafe;

/// <summary>The errors over a τ × α × λ grid, the model chosen from them, and its refit on all rows.</summary>
public sealed class CrossValidationResult
{
    internal CrossValidationResult(FittedPath path, GridPoint selected, IReadOnlyList<GridPoint> grid, IReadOnlyList<FoldPoint> folds, Metric metric) =>
        (Path, Selected, Grid, Folds, Metric) = (path, selected, grid, folds, metric);

    /// <summary>The path on all rows, at the selected τ and α.</summary>
    public FittedPath Path { get; }

    /// <summary>The chosen point of the grid.</summary>
    public GridPoint Selected { get; }

    /// <summary>The chosen model: the selected step of <see cref="Path"/>, blended with its refit if the selected γ is below 1.</summary>
    /// <remarks>Its objective and gap are those of the step.</remarks>
    public PathStep Model => Relaxed.Steps[Selected.Step];

    /// <summary><see cref="Path"/> with every step blended at the selected γ. Predict with its selected step where there are offsets.</summary>
    public FittedPath Relaxed => Path.Relaxed;

    /// <summary>Every point of the grid, with its error over the folds.</summary>
    public IReadOnlyList<GridPoint> Grid { get; }

    /// <summary>Every fold's error and gap at every point of the grid.</summary>
    public IReadOnlyList<FoldPoint> Folds { get; }

    /// <summary>What the errors measure.</summary>
    public Metric Metric { get; }

    /// <summary>The chosen model's predictions, as <see cref="FittedPath.Predict(FeatureMatrix, Index)"/> gives them.</summary>
    public double[,] Predict(FeatureMatrix features) => Relaxed.Predict(features, Selected.Step);

    /// <summary>Each row's most probable class under the chosen model.</summary>
    public string[] Classify(FeatureMatrix features) => Relaxed.Classify(features, Selected.Step);
}

/// <summary>One point of the grid, with its held-out error.</summary>
/// <param name="Tau">The share of the Lasso in the Sparse-Group penalty.</param>
/// <param name="Alpha">The share of the penalty that is not a ridge term.</param>
/// <param name="Step">The place of λ in its grid, from 0.</param>
/// <param name="Lambda">The strength of the penalty.</param>
/// <param name="Mean">The folds' errors, weighted by the weight of their rows.</param>
/// <param name="StandardError">The standard error of the mean: over the folds, or over the rows of a holdout.</param>
public sealed record GridPoint(double Tau, double Alpha, int Step, double Lambda, double Mean, double StandardError)
{
    /// <summary>The penalised model's share in its blend with its refit; 1 unless the search was relaxed.</summary>
    public double Gamma { get; init; } = 1;
}

/// <summary>One fold at one point of the grid.</summary>
/// <param name="Tau">The share of the Lasso in the Sparse-Group penalty.</param>
/// <param name="Alpha">The share of the penalty that is not a ridge term.</param>
/// <param name="Fold">The fold, from 0.</param>
/// <param name="Step">The place of λ in its grid, from 0.</param>
/// <param name="Lambda">The strength of the penalty.</param>
/// <param name="Error">The error on the rows that the fold holds out.</param>
/// <param name="Gap">The duality gap on its training rows, relative to their null objective.</param>
/// <param name="Converged">Whether the gap meets the tolerance.</param>
public sealed record FoldPoint(double Tau, double Alpha, int Fold, int Step, double Lambda, double Error, double Gap, bool Converged)
{
    /// <inheritdoc cref="GridPoint.Gamma"/>
    public double Gamma { get; init; } = 1;
}
