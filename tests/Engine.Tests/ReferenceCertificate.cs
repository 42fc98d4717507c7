using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests;

/// <summary>The objective and duality gap of a step, by dense algebra and bisection. It shares no code with the engine.</summary>
internal sealed class ReferenceCertificate
{
    private readonly RandomProblem problem;
    private readonly Matrix<double> x;
    private readonly Matrix<double> y;
    private readonly Matrix<double> weights;
    private readonly List<Vector<double>> free = [];
    private readonly double[] scales;
    private readonly double[] means;
    private readonly List<(int[] Members, double Weight)> groups = [];
    private readonly Matrix<double> nullScores;

    public ReferenceCertificate(RandomProblem problem)
    {
        this.problem = problem;
        var (rows, options) = (problem.Rows, problem.Options);
        var w = Vector<double>.Build.Dense(rows, i => problem.Weights?[i] ?? 1).Normalize(1);
        var raw = Matrix<double>.Build.DenseOfArray(problem.X);
        var labels = Matrix<double>.Build.DenseOfArray(problem.Y);
        y = options.Loss == Loss.Multinomial ? Matrix<double>.Build.Dense(rows, (int)labels.Enumerate().Max() + 1, (i, k) => labels[i, 0] == k ? 1 : 0) : labels;
        weights = Matrix<double>.Build.Dense(rows, y.ColumnCount, (i, _) => w[i]);
        means = [.. raw.EnumerateColumns().Select(column => options.Intercept ? column * w : 0)];
        scales = [.. raw.EnumerateColumns().Select(column => options.Standardize ? Math.Sqrt((column - (column * w)).PointwisePower(2) * w) : 1)];
        x = raw.MapIndexed((_, j, value) => value - means[j], Zeros.Include);
        if (options.Intercept)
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

        nullScores = RefitFree(0 * y);
        NullObjective = LossAt(nullScores);
    }

    public double NullObjective { get; }

    public double LambdaMax => DualNorm(Correlations(y - Mean(nullScores))) / problem.Options.Alpha;

    private double Tau => problem.Options.Tau!.Value;

    /// <summary>The objective, and the gap relative to the null objective.</summary>
    public (double Objective, double Gap) Certify(PathStep step)
    {
        var (outputs, alpha) = (y.ColumnCount, problem.Options.Alpha);
        var raw = Matrix<double>.Build.Dense(problem.Columns, outputs);
        foreach (var (place, j) in step.Features.Index())
        {
            raw.SetRow(j, [.. step.Coefficients.Skip(place * outputs).Take(outputs)]);
        }

        var offsets = Vector<double>.Build.DenseOfArray(means) * raw;
        var scores = (x * raw).MapIndexed((_, k, value) => value + (step.Intercepts[k] + offsets[k]), Zeros.Include);
        var b = raw.MapIndexed((j, _, value) => value * scales[j]);
        var lengths = b.RowNorms(2);
        var norm = groups.Sum(g => (Tau * g.Members.Sum(j => Factor(j) * lengths[j])) + ((1 - Tau) * g.Weight * Math.Sqrt(g.Members.Sum(j => lengths[j] * lengths[j]))));
        var ridge = step.Lambda * (1 - alpha) / 2 * groups.Sum(g => g.Members.Sum(j => Factor(j) * lengths[j] * lengths[j]));
        var objective = LossAt(scores) + (step.Lambda * alpha * norm) + ridge;
        var residual = y - Mean(RefitFree(scores));
        var correlations = Correlations(residual).MapIndexed((j, k, value) => b[j, k] == 0 ? value : value - (step.Lambda * (1 - alpha) * Factor(j) * b[j, k]), Zeros.Include);
        var shrink = Math.Min(1, step.Lambda * alpha / DualNorm(correlations));
        return (objective, (objective - Dual(shrink * residual) + (shrink * shrink * ridge)) / (NullObjective > 0 ? NullObjective : 1));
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
        var norms = Correlations(Matrix<double>.Build.Dense(y.RowCount, y.ColumnCount, residual)).RowNorms(2);
        return Holds([.. norms.Select((norm, j) => columns.Contains(j) ? norm : 0)], level);
    }

    private static double EntropyTerm(double share) => share > 0 ? -share * Math.Log(share) : 0;

    private double Factor(int j) => problem.Factors?[j] ?? 1;

    private bool IsLeftOut(double[] distinct, int j) =>
        double.IsInfinity(Factor(j)) || (distinct.Length == 1 && (problem.Options.Intercept || problem.Options.Standardize || distinct[0] == 0));

    private double WeightedSum(Matrix<double> values) => values.PointwiseMultiply(weights).Enumerate().Sum();

    private double LogPartition(Vector<double> row)
    {
        double[] scores = problem.Options.Loss == Loss.Logistic ? [0, row[0]] : [.. row];
        return scores.Max() + Math.Log(scores.Sum(score => Math.Exp(score - scores.Max())));
    }

    private Matrix<double> Mean(Matrix<double> scores) => problem.Options.Loss == Loss.Squared
        ? scores
        : Matrix<double>.Build.DenseOfRowVectors(scores.EnumerateRows().Select(row => (row - LogPartition(row)).PointwiseExp()));

    private double LossAt(Matrix<double> scores) => problem.Options.Loss == Loss.Squared
        ? WeightedSum((y - scores).PointwisePower(2)) / 2
        : scores.EnumerateRows().Select((row, i) => weights[i, 0] * (LogPartition(row) - (row * y.Row(i)))).Sum();

    private double Dual(Matrix<double> point) => problem.Options.Loss == Loss.Squared
        ? WeightedSum(point.PointwiseMultiply(y - nullScores - (point / 2)))
        : WeightedSum((y - point).Map(share => EntropyTerm(share) + (problem.Options.Loss == Loss.Logistic ? EntropyTerm(1 - share) : 0), Zeros.Include));

    private Matrix<double> Correlations(Matrix<double> residual) =>
        x.TransposeThisAndMultiply(residual.PointwiseMultiply(weights)).MapIndexed((j, _, value) => scales[j] > 0 ? value / scales[j] : 0);

    private bool Holds(double[] c, double level) =>
        groups.All(g => g.Members.Sum(j => Math.Pow(Math.Max(c[j] - (level * Tau * Factor(j)), 0), 2)) <= Math.Pow(level * (1 - Tau) * g.Weight, 2));

    private double DualNorm(Matrix<double> correlations)
    {
        var c = correlations.RowNorms(2).ToArray();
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
            var (u, mean) = (Matrix<double>.Build.DenseOfColumnVectors(free), Mean(scores));
            var gradient = u.TransposeThisAndMultiply((y - mean).PointwiseMultiply(weights));
            double Bend(int i, int a, int b) => problem.Options.Loss == Loss.Squared ? (a == b ? 1 : 0) : mean[i, a] * ((a == b ? 1 : 0) - mean[i, b]);
            var hessian = Matrix<double>.Build.Dense(free.Count * outputs, free.Count * outputs, (r, c) =>
                Enumerable.Range(0, problem.Rows).Sum(i => weights[i, 0] * u[i, r / outputs] * u[i, c / outputs] * Bend(i, r % outputs, c % outputs)));
            var solved = (hessian + (1e-12 * hessian.Trace() * Matrix<double>.Build.DenseIdentity(hessian.RowCount))).Solve(Vector<double>.Build.DenseOfArray(gradient.ToRowMajorArray()));
            var step = u * Matrix<double>.Build.Dense(free.Count, outputs, (j, k) => solved[(j * outputs) + k]);
            while (LossAt(scores + step) > LossAt(scores) + 1e-13 && step.InfinityNorm() > 1e-6)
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
