using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Solvers;
using GapSafe.Solvers.Newton;

namespace GapSafe.Paths.Ridge;

/// <summary>
/// A few directions of the coefficients that hold a ridge path, nearly. Each is the gradient that those before it left, as in Lanczos's method.
/// They are orthonormal in the penalty, so the problem on them is ridge regression again, with their scores as its columns. It only guesses.
/// </summary>
internal sealed class Subspace : IColumnScan
{
    /// <summary>A gradient that keeps less than this share of its length beside the known directions is not new.</summary>
    private const double LeastNovelty = 1e-6;

    private readonly PathProblem path;
    private readonly FeatureMatrix scores;
    private readonly LongArray<double> scoreValues;
    private readonly FeatureMatrix basis;
    private readonly LongArray<double> basisValues;
    private readonly SpanList<ScaledColumn> directions = new();
    private readonly double[] factors;
    private readonly VectorBatch inRows;
    private readonly VectorBatch inFeatures;
    private readonly Iterate small;
    private readonly NewtonSolver solver;

    /// <param name="path">It must hold all its features.</param>
    /// <param name="capacity">The most directions.</param>
    public Subspace(PathProblem path, int capacity)
    {
        this.path = path;
        var (problem, features) = (path.Problem, path.Set.Table.Features);
        (scores, scoreValues) = EmptyMatrix(problem.Rows, capacity);
        (basis, basisValues) = EmptyMatrix(features, capacity);
        (inRows, inFeatures) = (new(problem.Rows, problem.Setting.Workers), new(features, problem.Setting.Workers));
        factors = new double[features];
        for (var feature = 0; feature < features; feature++)
        {
            factors[feature] = path.Set.Table.Factor(feature);
        }

        small = new(problem, new WorkingSet(problem.Setting));
        small.Refresh();
        solver = new(small, new CandidateCheck(small));
    }

    private int Outputs => path.Problem.Outputs;

    /// <summary>Takes in directions until its solution at a λ meets a gap on all features. False if they run out first.</summary>
    public bool Grow(double lambda, double gap, CancellationToken cancellation)
    {
        var gradient = new double[factors.Length * Outputs];
        while (true)
        {
            var coefficients = Guess([lambda], gap, out _, cancellation);
            small.Prediction.Weighted.Correlate(path.Set.Columns, gradient);
            var (moves, left) = (new double[gradient.Length], 0.0);
            for (var k = 0; k < gradient.Length; k++)
            {
                var (feature, output) = Math.DivRem(k, Outputs);
                var place = (output * factors.Length) + feature;
                moves[place] = (gradient[k] / (lambda * factors[feature])) - coefficients[place];
                left += lambda * factors[feature] * moves[place] * moves[place] / 2;
            }

            if (left <= gap)
            {
                return true;
            }

            if (directions.Count + Outputs > basis.Columns || !TakeIn(moves, cancellation))
            {
                return false;
            }
        }
    }

    /// <summary>Its solutions at some λ: for each of them and each output, a vector over the features. They are valid until the next call.</summary>
    public Span<double> Guess(ReadOnlySpan<double> lambdas, double gap, out double[][] free, CancellationToken cancellation)
    {
        var vectors = lambdas.Length * Outputs;
        var weights = new double[directions.Count * vectors];
        free = new double[lambdas.Length][];
        for (var step = 0; step < lambdas.Length; step++)
        {
            // Its own error must leave room for what the directions miss.
            solver.Solve(lambdas[step], gap / 10, cancellation);
            free[step] = [.. small.Prediction.Free];
            for (var direction = 0; direction < directions.Count; direction++)
            {
                small.OfFeature(direction).CopyTo(weights.AsSpan((direction * vectors) + (step * Outputs)));
            }
        }

        return inFeatures.Combine(directions.Span, weights, vectors);
    }

    IReadOnlyList<FetchedGroup> IColumnScan.Fetch(int[] columns, CancellationToken cancellation) => Array.ConvertAll(columns, id =>
    {
        var norm = Math.Sqrt(path.Problem.Setting.MeanSquare(scoreValues.Slice((long)id * scores.Rows, scores.Rows)));
        return new FetchedGroup(1, [new(id, 1, new(0, 1, norm, norm), scores.Column(id))]);
    });

    ScanSummary IColumnScan.Summarize(CancellationToken cancellation) => throw new NotSupportedException("It only hands out columns.");

    ScanReply IColumnScan.Scan(ScanRequest request, CancellationToken cancellation) => throw new NotSupportedException("It only hands out columns.");

    private static (FeatureMatrix Matrix, LongArray<double> Values) EmptyMatrix(int rows, int columns)
    {
        var values = new LongArray<double>((long)rows * columns);
        return (new(rows, columns, values), values);
    }

    /// <summary>Adds what is new in each output's move, and says whether anything was.</summary>
    private bool TakeIn(double[] moves, CancellationToken cancellation)
    {
        var (known, features) = (directions.Count, factors.Length);
        for (var start = 0; start < moves.Length; start += features)
        {
            var move = moves.AsSpan(start, features);
            var length = Length(move);
            Orthogonalise(move);
            if (Length(move) is var novel && novel > LeastNovelty * length)
            {
                var target = basisValues.Slice((long)directions.Count * features, features);
                target.Clear();
                VectorKernels.Best.AddScaled(target, 1 / novel, move);
                directions.Add(new(basis.Column(directions.Count), 0, 1));
            }
        }

        var added = directions.Count - known;
        if (added == 0)
        {
            return false;
        }

        var fresh = basisValues.Slice((long)known * features, added * features);
        inRows.Combine(path.Set.Columns, Spans.Transposed(fresh, added), added).CopyTo(scoreValues.Slice((long)known * scores.Rows, added * scores.Rows));
        small.Set.Revise([], [.. Enumerable.Range(known, added)], this, cancellation);
        return true;
    }

    // Gram–Schmidt, twice over.
    private void Orthogonalise(Span<double> move)
    {
        var overlaps = new double[directions.Count];
        for (var pass = 0; pass < 2; pass++)
        {
            VectorKernels.Best.Multiply(move, factors, inFeatures.Reset(1));
            inFeatures.Correlate(directions.Span, overlaps);
            VectorKernels.Best.AddScaled(move, -1, inFeatures.Combine(directions.Span, overlaps, 1));
        }
    }

    private double Length(ReadOnlySpan<double> move) => Math.Sqrt(VectorKernels.Best.Moments(move, factors).Squares);
}
