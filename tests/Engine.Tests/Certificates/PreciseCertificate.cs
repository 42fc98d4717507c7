using static GapSafe.Tests.Certificates.Wide;

namespace GapSafe.Tests.Certificates;

/// <summary>The documented gap of a step, with all that can cancel taken in 32 digits. It shares no code with the engine.</summary>
/// <remarks>It knows only varying columns and the default group weights. A logistic loss is a softmax whose other class has the score 0.</remarks>
internal sealed class PreciseCertificate
{
    private readonly RandomProblem problem;
    private readonly int rows;
    private readonly int outputs;
    private readonly Wide[] weights;
    private readonly Wide[] scales;
    private readonly Wide[][] centred;
    private readonly int[][] groups;
    private readonly List<Wide[]> basis = [];

    /// <param name="problem">The problem.</param>
    /// <param name="leftOut">The unpenalised columns that are claimed to be dependent to rounding, which is checked.</param>
    public PreciseCertificate(RandomProblem problem, IEnumerable<int> leftOut)
    {
        this.problem = problem;
        rows = problem.Rows;
        outputs = Loss == Loss.Multinomial ? 3 : problem.Y.GetLength(1);
        var total = Sum(rows, row => problem.Weights?[row] ?? 1);
        weights = Vector(row => (problem.Weights?[row] ?? 1) / total);
        int[] all = [.. Enumerable.Range(0, problem.Columns)];
        var raw = Array.ConvertAll(all, j => Vector(row => problem.X[row, j]));
        var deviations = Array.ConvertAll(raw, column => Less(column, Mean(row => column[row]), null));
        centred = problem.Options.Intercept ? deviations : raw;
        scales = Array.ConvertAll(deviations, column => problem.Options.Standardize ? Norm(column) : 1);
        groups = [.. all.Where(j => Factor(j) > 0).GroupBy(j => problem.Groups?[j] ?? j).Select(group => group.ToArray())];
        if (problem.Options.Intercept)
        {
            basis.Add(Vector(_ => 1));
        }

        foreach (var j in all.Where(j => Factor(j) == 0))
        {
            var remainder = Remainder(Remainder(centred[j]));
            var length = Norm(remainder);
            if (leftOut.Contains(j))
            {
                Assert.InRange((length / Norm(raw[j])).Head, 0, 1e-13);
                continue;
            }

            basis.Add(Vector(row => remainder[row] / length));
        }

        NullObjective = LossAt(Refit(Outputs(_ => new Wide[rows])));
    }

    public double NullObjective { get; }

    private Loss Loss => problem.Options.Loss!.Value;

    private double Tau => problem.Options.Tau!.Value;

    /// <summary>The objective, and the gap relative to the null objective.</summary>
    public (double Objective, double Gap) Certify(PathStep step)
    {
        var scores = Outputs(k => Vector(row =>
            step.Intercepts[k] + Sum(step.Features.Count, place => (Wide)problem.X[row, step.Features[place]] * step.Coefficients[(place * outputs) + k])));
        var scaled = new double[problem.Columns][];
        for (var j = 0; j < scaled.Length; j++)
        {
            var place = step.Features.ToList().IndexOf(j);
            scaled[j] = Outputs(k => place < 0 ? 0 : (step.Coefficients[(place * outputs) + k] * scales[j]).Head);
        }

        var level = step.Lambda * problem.Options.Alpha;
        var ridge = step.Lambda * (1 - problem.Options.Alpha);
        var lengths = Array.ConvertAll(scaled, Length);
        var norm = groups.Sum(group => (Tau * group.Sum(j => Factor(j) * lengths[j])) + (Room(group) * Length(group.Select(j => lengths[j]))));
        var ridgeTerm = ridge / 2 * lengths.Select((length, j) => Factor(j) * length * length).Sum();
        var objective = LossAt(scores) + (level * norm) + ridgeTerm;

        var residual = Residual(Refit(scores));
        double[] correlations = [.. scaled.Select((own, j) =>
            Length(Outputs(k => ((Dot(centred[j], residual[k]) / scales[j]) - (ridge * Factor(j) * own[k])).Head)))];
        var shrink = Math.Min(1, level / DualNorm(correlations));
        return (objective, (objective - Dual(residual, shrink) + (shrink * shrink * ridgeTerm)) / NullObjective);
    }

    private static double Length(IEnumerable<double> values) => Math.Sqrt(values.Sum(value => value * value));

    private static double Entropy(Wide share) => share.Head > 0 ? -share.Head * Math.Log(share.Head) : 0;

    /// <summary>Solves a positive system whose last column is its right side.</summary>
    private static Wide[] Solve(Wide[][] system)
    {
        for (var pivot = 0; pivot < system.Length; pivot++)
        {
            var line = system[pivot];
            for (var row = 0; row < system.Length; row++)
            {
                var factor = row == pivot ? 0 : system[row][pivot] / line[pivot];
                system[row] = [.. system[row].Zip(line, (own, other) => own - (factor * other))];
            }
        }

        return [.. system.Select((line, row) => line[^1] / line[row])];
    }

    private double Factor(int column) => problem.Factors?[column] ?? 1;

    private double Room(int[] group) => (1 - Tau) * Math.Sqrt(group.Length);

    private double Target(int row, int output) => Loss != Loss.Multinomial ? problem.Y[row, output] : problem.Y[row, 0] == output ? 1 : 0;

    private Wide[] Vector(Func<int, Wide> entry) => [.. Enumerable.Range(0, rows).Select(entry)];

    private T[] Outputs<T>(Func<int, T> entry) => [.. Enumerable.Range(0, outputs).Select(entry)];

    private Wide Mean(Func<int, Wide> entry) => Sum(rows, row => weights[row] * entry(row));

    private Wide Dot(Wide[] left, Wide[] right) => Mean(row => left[row] * right[row]);

    private Wide Norm(Wide[] vector) => Dot(vector, vector).Sqrt();

    private Wide[] Less(Wide[] vector, Wide factor, Wide[]? other) => Vector(row => vector[row] - (factor * (other?[row] ?? 1)));

    private Wide[] Remainder(Wide[] vector) => basis.Aggregate(vector, (rest, axis) => Less(rest, Dot(rest, axis), axis));

    private Wide[] ScoresOfRow(Wide[][] scores, int row) => Loss == Loss.Logistic ? [scores[0][row], 0] : Outputs(k => scores[k][row]);

    private Wide[][] Residual(Wide[][] scores)
    {
        var means = Enumerable.Range(0, rows).Select(row =>
        {
            var own = ScoresOfRow(scores, row);
            var top = own.MaxBy(score => score.Head);
            var powers = Loss == Loss.Squared ? [] : Array.ConvertAll(own, score => (score - top).Exp());
            var total = Sum(powers.Length, k => powers[k]);
            return Loss == Loss.Squared ? own : Array.ConvertAll(powers, power => power / total);
        }).ToArray();
        return Outputs(k => Vector(row => Target(row, k) - means[row][k]));
    }

    private double LossAt(Wide[][] scores) => Mean(row =>
    {
        var own = ScoresOfRow(scores, row);
        if (Loss == Loss.Squared)
        {
            return Sum(outputs, k => Math.Pow((Target(row, k) - own[k]).Head, 2) / 2);
        }

        var top = own.MaxBy(score => score.Head);
        var right = own[(int)(Loss == Loss.Logistic ? 1 - problem.Y[row, 0] : problem.Y[row, 0])];
        return top - right + Math.Log(own.Sum(score => Math.Exp((score - top).Head)));
    }).Head;

    private double Dual(Wide[][] residual, double shrink) => Sum(outputs, k => Mean(row =>
    {
        var point = shrink * residual[k][row];
        var share = Target(row, k) - point;
        return Loss == Loss.Squared ? point * (share + (point * 0.5)) : Entropy(share) + (Loss == Loss.Logistic ? Entropy(1 - share) : 0);
    })).Head;

    private double DualNorm(double[] correlations)
    {
        double low = 1e-100, high = 1e100;
        for (var halving = 0; halving < 70; halving++)
        {
            var middle = Math.Sqrt(low * high);
            var holds = groups.All(group => Length(group.Select(j => Math.Max(correlations[j] - (middle * Tau * Factor(j)), 0))) <= middle * Room(group));
            (low, high) = holds ? (low, middle) : (middle, high);
        }

        return high;
    }

    // Newton's method, which follows a coefficient that runs off until less than 1e-20 is left to gain.
    private Wide[][] Refit(Wide[][] scores)
    {
        var moving = Loss == Loss.Multinomial ? outputs - 1 : outputs;
        int[] unknowns = [.. Enumerable.Range(0, basis.Count * moving)];
        for (var iteration = 0; iteration < 300; iteration++)
        {
            var residual = Residual(scores);
            Wide Bend(int row, int a, int b) => Loss == Loss.Squared
                ? (a == b ? 1 : 0)
                : (Target(row, a) - residual[a][row]) * ((a == b ? 1 : 0) - Target(row, b) + residual[b][row]);
            Wide Hessian(int u, int v) => Mean(row => basis[u / moving][row] * basis[v / moving][row] * Bend(row, u % moving, v % moving)) + (u == v ? 1e-29 : 0);
            var gradient = Array.ConvertAll(unknowns, u => Dot(basis[u / moving], residual[u % moving]));
            var step = Solve(Array.ConvertAll<int, Wide[]>(unknowns, u => [.. unknowns.Select(v => Hessian(u, v)), gradient[u]]));
            var start = scores;
            Wide[][] Moved(double length) =>
                Outputs(k => Vector(row => start[k][row] + (k < moving ? length * Sum(basis.Count, axis => step[(axis * moving) + k] * basis[axis][row]) : 0)));
            var ceiling = LossAt(start) * (1 + 1e-14);
            for (var length = 1.0; LossAt(scores = Moved(length)) > ceiling && length > 1e-30;)
            {
                length /= 2;
            }

            if (Loss == Loss.Squared || Sum(step.Length, u => step[u] * gradient[u]).Head < 1e-20)
            {
                return scores;
            }
        }

        throw new InvalidOperationException("The reference's refit did not finish.");
    }
}
