using GapSafe.Solvers;
using GapSafe.Solvers.Newton;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Solvers.Newton;

/// <summary>A wrong preconditioner only costs time, so each is checked against the Hessian, written out from the data.</summary>
public sealed class PreconditionerTests
{
    [Theory]
    [InlineData(Loss.Squared, 1.0, 1.0, false)]
    [InlineData(Loss.Squared, 1.0, 0.3, false)]
    [InlineData(Loss.Logistic, 0.5, 0.3, true)]
    [InlineData(Loss.Logistic, 1.0, 1.0, true)]
    public void The_column_factor_inverts_the_Hessian_as_the_support_grows_and_shrinks(Loss loss, double alpha, double fill, bool renew) =>
        AssertInverts(Make(loss, alpha, 200, 90, fill), (iterate, model) => new ColumnSystem(iterate, model), renew, 1e-5);

    [Theory]
    [InlineData(Loss.Squared, 1.0)]
    [InlineData(Loss.Logistic, 1.0)]
    [InlineData(Loss.Logistic, 0.3)]
    public void The_row_space_inverts_the_elastic_net_of_any_single_output(Loss loss, double fill) =>
        AssertInverts(Make(loss, 0.02, 40, 300, fill), (iterate, model) => new RowSpaceSystem(iterate, model), renew: false, 1e-7);

    [Fact]
    public void The_row_space_inverts_the_elastic_net_of_Breslows_loss()
    {
        var problem = Make(Loss.Cox, 0.02, 40, 300, 1);
        problem = problem with { Options = problem.Options with { Ties = Ties.Breslow } };

        AssertInverts(problem, (iterate, model) => new RowSpaceSystem(iterate, model), renew: false, 1e-7);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Neighbours_bring_the_diagonal_close_to_the_Hessian_of_a_chain_of_columns(bool isSparse)
    {
        var problem = Make(Loss.Squared, 1, 4000, 120, 1) with { IsSparse = isSparse };
        var random = new Random(1);
        for (var row = 0; row < problem.Rows; row++)
        {
            problem.Y[row, 0] = random.NextDouble();
            for (var column = 1; column < problem.Columns; column++)
            {
                var fresh = !isSparse || random.Next(4) == 0 ? random.NextDouble() : 0;
                var earlier = column > 1 ? problem.X[row, column - 1] : 0;
                problem.X[row, column] = !isSparse ? (0.95 * earlier) + fresh : column > 1 && random.Next(10) > 0 ? earlier : fresh;
            }
        }

        AssertInverts(problem, (iterate, model) => new DiagonalPreconditioner(iterate, model), renew: false, 0.6, steps: [11, 10, 11]);
    }

    private static RandomProblem Make(Loss loss, double alpha, int rows, int columns, double fill)
    {
        var problem = RandomProblem.Plain(4, loss, rows, columns, fill: fill);
        return problem with { Factors = [0, .. Enumerable.Repeat(1.0, columns - 1)], Options = problem.Options with { Alpha = alpha } };
    }

    [Fact]
    public void The_diagonal_for_classes_is_symmetric_and_definite_also_along_their_mean()
    {
        var problem = RandomProblem.Plain(1, Loss.Multinomial, columns: 8);
        var (path, step) = (problem.Open(), problem.Fit().Steps[^1]);
        path.Import(step, default);
        var model = new SupportModel(path.Iterate);
        model.Build(step.Lambda);
        var preconditioner = new DiagonalPreconditioner(path.Iterate, model);
        preconditioner.Follow(renew: true, productWork: 1);

        var map = Matrix<double>.Build.DenseOfColumnArrays(Matrix<double>.Build.DenseIdentity(model.Point.Length).ToColumnArrays().Select(unit =>
        {
            var result = new double[unit.Length];
            preconditioner.Apply(unit, result);
            return result;
        }));

        Assert.InRange((map - map.Transpose()).FrobeniusNorm(), 0, 1e-12 * map.FrobeniusNorm());
        Assert.InRange(map.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real), 1e-6 * map.FrobeniusNorm(), double.MaxValue);
    }

    private static void AssertInverts(
        RandomProblem problem, Func<Iterate, SupportModel, Preconditioner> create, bool renew, double tolerance, int[]? steps = null)
    {
        var fitted = problem.Fit().Steps;
        var path = problem.Open();
        var model = new SupportModel(path.Iterate) { Damping = 1e-10 };
        var preconditioner = create(path.Iterate, model);
        var isFirst = true;
        foreach (var step in (steps ?? [6, 11, 9, 10, 4, 8]).Select(index => fitted[index]))
        {
            path.Import(step, default);
            model.Build(step.Lambda);
            var hessian = Hessian(problem, step, [.. model.Features.Select(path.Set.Id)]);
            var recovered = new double[model.Size];
            var expected = Vector<double>.Build.Dense(model.Size, place => Math.Sin(place * place));

            // A free product makes factoring afresh look dear, so that the factor is amended.
            preconditioner.Follow(renew || isFirst, productWork: preconditioner is ColumnSystem ? 0 : 1e9);
            if (preconditioner is DiagonalPreconditioner)
            {
                // It looks at neighbours only once iterations have cost something.
                preconditioner.Apply(new double[model.Size], recovered);
                preconditioner.Follow(renew, productWork: 1e9);
            }

            preconditioner.Apply([.. hessian * expected], recovered);

            Assert.InRange((Vector<double>.Build.Dense(recovered) - expected).L2Norm(), 0, tolerance * expected.L2Norm());
            isFirst = false;
        }
    }

    /// <summary>In the standardised columns, with the intercept and the first column eliminated.</summary>
    private static Matrix<double> Hessian(RandomProblem problem, PathStep step, int[] ids)
    {
        var data = Matrix<double>.Build.DenseOfArray(problem.X);
        var scores = Matrix<double>.Build.Dense(problem.Rows, 1, (row, _) =>
            step.Intercepts[0] + step.Features.Select((column, k) => data[row, column] * step.Coefficients[k]).Sum());
        var loss = new ReferenceLoss(problem);
        var mean = loss.Mean(scores);
        Matrix<double> Bent(Matrix<double> changes) => Matrix<double>.Build.DenseOfColumnVectors(
            changes.EnumerateColumns().Select(change => loss.Bend(scores, mean, change.ToColumnMatrix()).Column(0) / problem.Rows));

        var deviations = Array.ConvertAll(ids, id => MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(data.Column(id)));
        var x = Matrix<double>.Build.Dense(problem.Rows, ids.Length, (row, j) => data[row, ids[j]] / deviations[j]);
        var free = Matrix<double>.Build.Dense(problem.Rows, problem.Options.Loss == Loss.Cox ? 1 : 2, (row, j) => j == 0 ? data[row, 0] : 1);
        x -= free * free.TransposeThisAndMultiply(Bent(free)).Solve(Bent(free).TransposeThisAndMultiply(x));
        return x.TransposeThisAndMultiply(Bent(x)) + (step.Lambda * (1 - problem.Options.Alpha) * Matrix<double>.Build.DenseIdentity(ids.Length));
    }
}
