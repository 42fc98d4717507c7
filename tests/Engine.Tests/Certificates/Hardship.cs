namespace GapSafe.Tests.Certificates;

/// <summary>Ways to bend a problem towards the limits of double precision.</summary>
internal static class Hardship
{
    /// <summary>Unpenalised columns 0 and 1 differ by so much of a direction that the target depends on.</summary>
    public static RandomProblem Collinear(this RandomProblem problem, double distance) =>
        problem.Changing(0, row => problem.X[row, 1] + (distance * problem.X[row, 0])).WithFactor(0, 0, 1);

    /// <summary>Column 0 has an extreme unit, and is not standardised. The λ values suit the other columns.</summary>
    public static RandomProblem InUnit(this RandomProblem problem, double unit) => problem.Changing(0, row => unit * problem.X[row, 0]) with
    {
        Options = problem.Options with { Standardize = false, Lambdas = [0.2, 0.1, 0.05] },
    };

    public static RandomProblem FarFromZero(this RandomProblem problem, double offset) => problem.Changing(0, row => offset + problem.X[row, 0]);

    /// <summary>Unpenalised column 2 marks a few rows of the lowest target or class, and the given number of the highest.</summary>
    public static RandomProblem WithRareLevel(this RandomProblem problem, int events)
    {
        int[] rows = [.. Enumerable.Range(0, problem.Rows).OrderBy(row => problem.Y[row, 0])];
        int[] marked = [.. rows[..6], .. rows[^events..]];
        return problem.Changing(2, row => marked.Contains(row) ? 1 : 0).WithFactor(0, 2);
    }

    /// <summary>Unpenalised column 0 has one wild value.</summary>
    public static RandomProblem WithOutlier(this RandomProblem problem, double value) =>
        problem.Changing(0, row => row == 3 ? value : problem.X[row, 0]).WithFactor(0, 0);

    /// <summary>Most of a numeric target is a multiple of unpenalised column 1, or a constant.</summary>
    public static RandomProblem WithLargeTarget(this RandomProblem problem, double size, bool constant)
    {
        var y = (double[,])problem.Y.Clone();
        for (var row = 0; row < problem.Rows; row++)
        {
            y[row, 0] += size * (constant ? 1 : problem.X[row, 1]);
        }

        return problem.WithFactor(0, 1) with { Y = y };
    }

    public static RandomProblem WithFactor(this RandomProblem problem, double factor, params int[] columns) => problem with
    {
        Factors = [.. Enumerable.Range(0, problem.Columns).Select(column => columns.Contains(column) ? factor : problem.Factors?[column] ?? 1)],
    };

    public static RandomProblem Changing(this RandomProblem problem, int column, Func<int, double> value)
    {
        var x = (double[,])problem.X.Clone();
        for (var row = 0; row < problem.Rows; row++)
        {
            x[row, column] = value(row);
        }

        return problem with { X = x };
    }
}
