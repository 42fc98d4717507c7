using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests;

/// <summary>The objective and duality gap of a step, by dense algebra and bisection. It shares no code with the engine.</summary>
internal sealed class ReferenceCertificate
{
    private readonly RandomProblem problem;
    private readonly Matrix<double> x;
    private readonly Matrix<double> y;
    private readonly Matrix<double> weights;
    private readonly Matrix<double> offsets;
    private readonly ReferenceLoss loss;
    private readonly List<Vector<double>> free = [];
    private readonly double[] scales;
    private readonly double[] means;
    private readonly List<(int[] Members, double Weight)> groups = [];
    private readonly Matrix<double> nullScores;

    public ReferenceCertificate(RandomProblem problem)
    {
        this.problem = problem;
        var (rows, options) = (problem.Rows, problem.Options);
        loss = new(problem);
        (var w, y) = (loss.Weights, loss.Y);
        var raw = Matrix<double>.Build.DenseOfArray(problem.X);
        offsets = Matrix<double>.Build.Dense(rows, y.ColumnCount, (i, k) => problem.Offsets?[(k * rows) + i] ?? 0);
        weights = Matrix<double>.Build.Dense(rows, y.ColumnCount, (i, _) => w[i]);
        means = [.. raw.EnumerateColumns().Select(column => IsCentred ? column * w : 0)];
        scales = [.. raw.EnumerateColumns().Select(column => options.Standardize ? Math.Sqrt((column - (column * w)).PointwisePower(2) * w) : 1)];
        x = raw.MapIndexed((_, j, value) => value - means[j], Zeros.Include);
        if (options.Intercept && options.Loss != Loss.Cox)
        {
            free.Add(Vector<double>.Build.Dense(rows, 1));
        }

        foreach (var (index, group) in Enumerable.Range(0, problem.Columns).GroupBy(j => problem.Groups?[j] ?? j).Index())
        {
            var kept = group.Where(j => !IsLeftOut(raw.Column(j).Where((_, i) => w[i] > 0).Distinct().ToArray(), j)).ToArray();
            var penalised = kept.Where(j => Factor(j) > 0 && !(Tau == 0 && problem.GroupWeights?[index] == 0)).ToArray();
            free.AddRange(kept.Except(penalised).Select(j => x.Column(j).Normalize(2)));
            groups.Add((penalised, problem.GroupWeights?[index] ?? Math.Sqrt(penalised.Length)));
        }

        nullScores = RefitFree(offsets);
        NullObjective = loss.Value(nullScores);
    }

    public double NullObjective { get; }

    public double LambdaMax => DualNorm(Correlations(y - loss.Mean(nullScores))) / (problem.Options.Alpha > 0 ? problem.Options.Alpha : 0.001);

    private double Tau => problem.Options.Tau!.Value;

    private bool IsCentred => problem.Options.Intercept || problem.Options.Loss == Loss.Cox;

    /// <summary>The objective, and the gap relative to the null objective.</summary>
    public (double Objective, double Gap) Certify(PathStep step)
    {
        var (outputs, alpha) = (y.ColumnCount, problem.Options.Alpha);
        var raw = Matrix<double>.Build.Dense(problem.Columns, outputs);
        foreach (var (place, j) in step.Features.Index())
        {
            raw.SetRow(j, [.. step.Coefficients.Skip(place * outputs).Take(outputs)]);
        }

        var shifts = Vector<double>.Build.DenseOfArray(means) * raw * (problem.Options.Loss == Loss.Cox ? 0 : 1);
        var scores = offsets + (x * raw).MapIndexed((_, k, value) => value + (step.Intercepts[k] + shifts[k]), Zeros.Include);
        var b = raw.MapIndexed((j, _, value) => value * scales[j]);
        var (squares, lengths) = (b.RowNorms(2).PointwisePower(2), b.RowNorms(problem.Options.Ungrouped ? 1 : 2));
        var norm = groups.Sum(g => (Tau * g.Members.Sum(j => Factor(j) * lengths[j])) + ((1 - Tau) * g.Weight * Math.Sqrt(g.Members.Sum(j => squares[j]))));
        var ridge = step.Lambda * (1 - alpha) / 2 * groups.Sum(g => g.Members.Sum(j => Factor(j) * squares[j]));
        var isWithin = raw.EnumerateIndexed().All(cell => cell.Item3 >= Lower(cell.Item1) && cell.Item3 <= Upper(cell.Item1));
        var objective = isWithin ? loss.Value(scores) + (step.Lambda * alpha * norm) + ridge : double.PositiveInfinity;

        var refitted = RefitFree(scores);
        var residual = y - loss.Mean(refitted);
        double Dual(double scale) => loss.Dual(refitted, scale, nullScores - offsets) - (scale * loss.Sum(residual.PointwiseMultiply(offsets)));
        var pulls = Correlations(residual);
        if (alpha == 0)
        {
            return (objective, Relative(objective - Dual(1) + Penalised().Sum(j => pulls.Row(j).Sum(pull => RidgeConjugate(j, pull, step.Lambda)))));
        }

        // A finite side of a bound does not rescale the dual point, and pays for what passes its threshold.
        var level = step.Lambda * alpha;
        var c = pulls.MapIndexed((j, k, value) => b[j, k] == 0 ? value : value - (step.Lambda * (1 - alpha) * Factor(j) * b[j, k]), Zeros.Include);
        var shrink = Math.Min(1, level / DualNorm(c.MapIndexed((j, _, value) => double.IsFinite(Reach(j, value)) ? 0 : value)));
        var paid = Penalised().Where(j => double.IsFinite(Reach(j, c[j, 0])))
            .Sum(j => Reach(j, c[j, 0]) * scales[j] * Math.Max((shrink * Math.Abs(c[j, 0])) - (level * Factor(j)), 0));
        return (objective, Relative(objective - Dual(shrink) + (shrink * shrink * ridge) + paid));
    }

    /// <summary>Asserts that every step is converged, and that its objective and gap are as reported.</summary>
    public void AssertCertifies(IEnumerable<PathStep> steps) => Assert.All(steps, step =>
    {
        var (objective, gap) = Certify(step);
        Assert.True(step.Converged, $"λ = {step.Lambda} ended at a gap of {step.Gap}.");
        Assert.Equal(objective, step.Objective, 1e-9 * NullObjective);
        Assert.InRange(gap, -1e-11, problem.Options.Tolerance + 1e-11);

        // A reported gap includes its rounding bound, which grows as λ nears the correlations' own rounding.
        Assert.InRange(step.Gap, gap - 1e-10, gap + 1e-10 + (1e-16 * LambdaMax / step.Lambda));
    });

    /// <summary>Whether a residual, given output after output, has a dual norm below a level over only some columns.</summary>
    public bool IsSlack(HashSet<int> columns, double[] residual, double level)
    {
        var norms = Sizes(Correlations(Matrix<double>.Build.Dense(y.RowCount, y.ColumnCount, residual)));
        return Holds([.. norms.Select((norm, j) => columns.Contains(j) ? norm : 0)], level);
    }

    private double Relative(double gap) => gap / (NullObjective > 0 ? NullObjective : 1);

    private IEnumerable<int> Penalised() => groups.SelectMany(group => group.Members);

    private double Lower(int j) => problem.Lower?[j] ?? double.NegativeInfinity;

    private double Upper(int j) => problem.Upper?[j] ?? double.PositiveInfinity;

    private double Reach(int j, double correlation) => correlation > 0 ? Upper(j) : -Lower(j);

    private double RidgeConjugate(int j, double pull, double lambda)
    {
        var best = Math.Clamp(pull / (lambda * Factor(j)), Lower(j) * scales[j], Upper(j) * scales[j]);
        return (pull * best) - (lambda * Factor(j) * best * best / 2);
    }

    /// <summary>What the penalty's dual norm sees of each feature's correlations.</summary>
    private double[] Sizes(Matrix<double> correlations) =>
    [
        .. correlations.MapIndexed((j, _, value) => Reach(j, value) == 0 ? 0 : value).EnumerateRows()
            .Select(row => problem.Options.Ungrouped ? row.InfinityNorm() : row.L2Norm()),
    ];

    private double Factor(int j) => problem.Factors?[j] ?? 1;

    private bool IsLeftOut(double[] distinct, int j) =>
        double.IsInfinity(Factor(j)) || Lower(j) == Upper(j) || (distinct.Length == 1 && (IsCentred || problem.Options.Standardize || distinct[0] == 0));

    private Matrix<double> Correlations(Matrix<double> residual) =>
        x.TransposeThisAndMultiply(residual.PointwiseMultiply(weights)).MapIndexed((j, _, value) => scales[j] > 0 ? value / scales[j] : 0);

    private bool Holds(double[] c, double level) =>
        groups.All(g => g.Members.Sum(j => Math.Pow(Math.Max(c[j] - (level * Tau * Factor(j)), 0), 2)) <= Math.Pow(level * (1 - Tau) * g.Weight, 2));

    private double DualNorm(Matrix<double> correlations)
    {
        var c = Sizes(correlations);
        double low = 1e-100, high = 1e100;
        for (var k = 0; k < 70; k++)
        {
            var middle = Math.Sqrt(low * high);
            (low, high) = Holds(c, middle) ? (low, middle) : (middle, high);
        }

        return high;
    }

    private Matrix<double> RefitFree(Matrix<double> scores)
    {
        var outputs = y.ColumnCount;
        for (var iteration = 0; iteration < 50 && free.Count > 0; iteration++)
        {
            var (u, mean) = (Matrix<double>.Build.DenseOfColumnVectors(free), loss.Mean(scores));
            var gradient = u.TransposeThisAndMultiply((y - mean).PointwiseMultiply(weights));
            var hessian = Matrix<double>.Build.DenseOfColumnArrays(Enumerable.Range(0, free.Count * outputs).Select(c =>
            {
                var change = Matrix<double>.Build.Dense(problem.Rows, outputs, (i, k) => k == c % outputs ? u[i, c / outputs] : 0);
                return u.TransposeThisAndMultiply(loss.Bend(scores, mean, change).PointwiseMultiply(weights)).ToRowMajorArray();
            }));
            var solved = (hessian + (1e-12 * hessian.Trace() * Matrix<double>.Build.DenseIdentity(hessian.RowCount))).Solve(Vector<double>.Build.DenseOfArray(gradient.ToRowMajorArray()));
            var step = u * Matrix<double>.Build.Dense(free.Count, outputs, (j, k) => solved[(j * outputs) + k]);
            while (loss.Value(scores + step) > loss.Value(scores) + 1e-13 && step.InfinityNorm() > 1e-6)
            {
                step /= 2;
            }

            scores += step;
            if (gradient.InfinityNorm() < 1e-14 * (1 + scores.InfinityNorm()))
            {
                break;
            }
        }

        return scores;
    }
}
