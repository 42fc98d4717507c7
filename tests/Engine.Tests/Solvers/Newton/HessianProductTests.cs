using GapSafe.Matrices;
using GapSafe.Solvers.Newton;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Solvers.Newton;

/// <summary>The rough products that steer, against the loss's Hessian written out from the data.</summary>
public sealed class HessianProductTests
{
    [Theory]
    [InlineData(Loss.Squared, 1, 0.3)]
    [InlineData(Loss.Squared, 9, 0.3)]
    [InlineData(Loss.Logistic, 1, 0.3)]
    [InlineData(Loss.Multinomial, 3, 0.3)]
    [InlineData(Loss.Squared, 5, 1.0)]
    [InlineData(Loss.Logistic, 1, 1.0)]
    [InlineData(Loss.Multinomial, 3, 1.0)]
    public void A_steering_product_is_the_Hessian_with_the_intercepts_eliminated(Loss loss, int outputs, double fill)
    {
        var problem = RandomProblem.Plain(3, loss, rows: 2501, columns: 60, outputs, fill);
        problem = problem with { Options = problem.Options with { LambdaRatio = 0.002 } };
        var step = problem.Fit().Steps[^1];
        var path = problem.Open();
        path.Import(step, default);
        var model = new SupportModel(path.Iterate);
        model.Build(step.Lambda);
        var steering = Steering.For(model.Columns, outputs);
        steering.Choose(model.Columns, model.Features, model.Norms);
        var vector = Matrix<double>.Build.Dense(model.Size, outputs, (place, output) => Math.Sin((place * place) + output));
        var product = new double[model.Size * outputs];

        steering.Multiply(vector.ToRowMajorArray(), outputs, new SingleCurvature(path.Iterate), new VectorBatch(problem.Rows), product);

        var expected = Expected(problem, step, [.. model.Features.Select(path.Set.Id)], vector);
        Assert.InRange(model.StoredEntries, 20_000, long.MaxValue);
        Assert.InRange((Matrix<double>.Build.DenseOfRowMajor(model.Size, outputs, product) - expected).FrobeniusNorm(), 0, 1e-3 * expected.FrobeniusNorm());
    }

    private static Matrix<double> Expected(RandomProblem problem, PathStep step, int[] ids, Matrix<double> vector)
    {
        var data = Matrix<double>.Build.DenseOfArray(problem.X);
        var outputs = vector.ColumnCount;
        var x = Matrix<double>.Build.DenseOfColumnVectors(
            ids.Select(id => data.Column(id) / MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(data.Column(id))));
        Matrix<double>[] curvatures = [.. Enumerable.Range(0, problem.Rows).Select(row => Curvature(problem.Options.Loss!.Value, Vector<double>.Build.Dense(
            outputs, output => step.Intercepts[output] + step.Features.Select((column, k) => data[row, column] * step.Coefficients[(k * outputs) + output]).Sum())))];
        var change = x * vector;
        var pull = curvatures.Select((curvature, row) => curvature * change.Row(row)).Aggregate((left, right) => left + right);

        // A shift of all classes alike has no curvature, and any will do.
        var absorbed = (curvatures.Aggregate((left, right) => left + right) + (problem.Options.Loss == Loss.Multinomial ? 1 : 0)).Solve(pull);
        var weighed = Matrix<double>.Build.DenseOfRowVectors(curvatures.Select((curvature, row) => curvature * (change.Row(row) - absorbed)));
        return x.TransposeThisAndMultiply(weighed) / problem.Rows;
    }

    private static Matrix<double> Curvature(Loss loss, Vector<double> scores)
    {
        var shares = scores.PointwiseExp() / (scores.PointwiseExp().Sum() + (loss == Loss.Logistic ? 1 : 0));
        return loss == Loss.Squared
            ? Matrix<double>.Build.DenseIdentity(scores.Count)
            : Matrix<double>.Build.DenseOfDiagonalVector(shares) - shares.OuterProduct(shares);
    }
}
