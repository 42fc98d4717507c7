using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests;

/// <summary>Each loss straight from its definition, on scores indexed as [row, output] that include the offsets. It shares no code with the engine.</summary>
internal sealed class ReferenceLoss
{
    private readonly Loss loss;
    private readonly Vector<double> w;

    /// <summary>For Cox: each term's weight, and each row's weight in its sum.</summary>
    private readonly List<(double Weight, Vector<double> Members)> terms = [];
    private readonly double saturated;

    public ReferenceLoss(RandomProblem problem)
    {
        loss = problem.Options.Loss!.Value;
        w = Vector<double>.Build.Dense(problem.Rows, i => problem.Weights?[i] ?? 1).Normalize(1);
        var given = Matrix<double>.Build.DenseOfArray(problem.Y);
        Y = loss switch
        {
            Loss.Multinomial => Matrix<double>.Build.Dense(w.Count, (int)given.Enumerate().Max() + 1, (i, k) => given[i, 0] == k ? 1 : 0),
            Loss.Cox => given.Column(given.ColumnCount - 1).ToColumnMatrix(),
            _ => given,
        };
        var events = Enumerable.Range(0, loss == Loss.Cox ? w.Count : 0).Where(i => Y[i, 0] * w[i] > 0);
        double Stop(int i) => given[i, given.ColumnCount - 2];
        foreach (var tied in events.GroupBy(i => (Stratum: problem.Strata?[i], Time: Stop(i))))
        {
            var (stratum, time) = tied.Key;
            bool IsAtRisk(int i) => problem.Strata?[i] == stratum && Stop(i) >= time && (given.ColumnCount == 2 || given[i, 0] < time);
            for (int k = 0, count = tied.Count(); k < count; k++)
            {
                var kept = problem.Options.Ties == Ties.Breslow ? 1 : 1 - ((double)k / count);
                var total = tied.Sum(i => w[i]);
                terms.Add((total / count, w.MapIndexed((i, weight) => tied.Contains(i) ? kept * weight : IsAtRisk(i) ? weight : 0)));
                saturated += total / count * Math.Log(kept * total);
            }
        }
    }

    public Matrix<double> Y { get; }

    public Vector<double> Weights => w;

    public double Sum(Matrix<double> values) => (w * values).Sum();

    public double Value(Matrix<double> z) => loss switch
    {
        Loss.Squared => Sum((Y - z).PointwisePower(2)) / 2,
        Loss.Poisson => Sum(z.PointwiseExp() - Y.PointwiseMultiply(z) - Y.Map(Entropy) - Y),
        Loss.Cox => terms.Sum(term => term.Weight * LogSum(term.Members, z.Column(0))) - Sum(Y.PointwiseMultiply(z)) - saturated,
        _ => z.EnumerateRows().Select((row, i) => w[i] * (LogPartition(row) - (row * Y.Row(i)))).Sum(),
    };

    public Matrix<double> Mean(Matrix<double> z) => loss switch
    {
        Loss.Squared => z,
        Loss.Poisson => z.MapIndexed((i, _, score) => w[i] > 0 ? Math.Exp(score) : 0, Zeros.Include),
        Loss.Cox => Unweighted(terms.Select(term => term.Weight * Shares(term.Members, z.Column(0)))),
        _ => Matrix<double>.Build.DenseOfRowVectors(z.EnumerateRows().Select(row => (row - LogPartition(row)).PointwiseExp())),
    };

    /// <summary>The change of the mean for a small change of the scores.</summary>
    public Matrix<double> Bend(Matrix<double> z, Matrix<double> mean, Matrix<double> change)
    {
        var plain = mean.PointwiseMultiply(change);
        return loss switch
        {
            Loss.Squared => change,
            Loss.Poisson => plain,
            Loss.Cox => plain - Unweighted(terms.Select(term =>
            {
                var shares = Shares(term.Members, z.Column(0));
                return term.Weight * (shares * change.Column(0)) * shares;
            })),
            _ => plain - (Matrix<double>.Build.DiagonalOfDiagonalVector(plain.RowSums()) * mean),
        };
    }

    /// <summary>The dual objective at a multiple of the residual at some scores, before offsets. That of squared loss is about a centre.</summary>
    public double Dual(Matrix<double> z, double scale, Matrix<double> centre)
    {
        var point = scale * (Y - Mean(z));
        var u = Y - point;
        return loss switch
        {
            Loss.Squared => Sum(point.PointwiseMultiply(Y - centre - (point / 2))),
            Loss.Poisson => Sum(u.Map(Entropy) + u - Y.Map(Entropy) - Y),
            Loss.Cox => (scale * Value(z)) + Sum(point.PointwiseMultiply(z)),
            _ => Sum(u.Map(share => Entropy(share) + (loss == Loss.Logistic ? Entropy(1 - share) : 0), Zeros.Include)),
        };
    }

    private static double Entropy(double share) => share > 0 ? -share * Math.Log(share) : 0;

    private static double LogSum(Vector<double> members, Vector<double> z)
    {
        var (top, sum) = (double.NegativeInfinity, 0.0);
        for (var i = 0; i < z.Count; i++)
        {
            top = members[i] > 0 ? Math.Max(top, z[i]) : top;
        }

        for (var i = 0; i < z.Count; i++)
        {
            sum += members[i] > 0 ? members[i] * Math.Exp(z[i] - top) : 0;
        }

        return top + Math.Log(sum);
    }

    private static Vector<double> Shares(Vector<double> members, Vector<double> z)
    {
        var total = LogSum(members, z);
        return members.MapIndexed((i, weight) => weight > 0 ? weight * Math.Exp(z[i] - total) : 0);
    }

    private Matrix<double> Unweighted(IEnumerable<Vector<double>> parts) =>
        parts.Aggregate((left, right) => left + right).MapIndexed((i, value) => w[i] > 0 ? value / w[i] : 0).ToColumnMatrix();

    private double LogPartition(Vector<double> row)
    {
        double[] scores = loss == Loss.Logistic ? [0, row[0]] : [.. row];
        return scores.Max() + Math.Log(scores.Sum(score => Math.Exp(score - scores.Max())));
    }
}
