namespace GapSafe.Tests.Pitfalls;

/// <summary>What trips up counts, survival times, offsets, bounds and ridge.</summary>
public sealed class ModelPitfallTests
{
    [Theory]
    [InlineData(Loss.Poisson, "offsets")]
    [InlineData(Loss.Cox, "offsets")]
    [InlineData(Loss.Squared, "bounds, offsets")]
    [InlineData(Loss.Squared, "ridge")]
    [InlineData(Loss.Squared, "ridge, signs")]
    public void Tall_data_is_certified_and_threads_change_no_bit(Loss loss, string twist)
    {
        var problem = RandomProblem.Plain(1, loss, rows: loss == Loss.Cox ? 2500 : 17_000, columns: 15).With(twist, 2);
        for (var row = 0; row < problem.Rows && loss == Loss.Cox; row++)
        {
            problem.Y[row, 1] *= row % 20 == 0 ? 1 : 0;
        }

        var (one, many) = (problem.Fit(), (problem with { Options = problem.Options with { Threads = 3 } }).Fit());

        AssertProved(problem, one.Steps.TakeLast(3));
        Assert.Equal(one.Steps.SelectMany(step => step.Coefficients), many.Steps.SelectMany(step => step.Coefficients));
    }

    [Theory, InlineData(1e-9), InlineData(1e9)]
    public void The_unit_of_the_counts_or_of_their_exposure_moves_only_the_intercept(double unit)
    {
        var plain = RandomProblem.Plain(2, Loss.Poisson) with { Factors = [0, .. Enumerable.Repeat(1.0, 59)] };
        plain = plain with { Options = plain.Options with { Tolerance = 1e-9 } };
        var scaled = plain with { Y = (MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfArray(plain.Y) * unit).ToArray() };
        var exposed = plain with { Offsets = [.. Enumerable.Repeat(-Math.Log(unit), plain.Rows)] };
        var expected = plain.Fit().Steps[^1];

        Assert.All([scaled.Fit().Steps[^1], exposed.Fit().Steps[^1]], step =>
        {
            Assert.True(step.Converged);
            Assert.Equal(expected.Intercepts[0] + Math.Log(unit), step.Intercepts[0], 1e-5);
            Assert.Equal(expected.Coefficients, step.Coefficients, (left, right) => Math.Abs(left - right) < 1e-5);
        });
    }

    [Fact]
    public void Constant_counts_give_the_null_model()
    {
        var problem = RandomProblem.Plain(3, Loss.Poisson);

        var path = SparseRegression.FitPath(problem.Data with { Targets = Targets.From([.. Enumerable.Repeat(7.0, 40)]) }, problem.Options);

        Assert.True(Assert.Single(path.Steps).Converged);
        Assert.Equal(7, path.Predict(problem.Matrix, 0)[0, 0], 1e-12);
        Assert.Contains("null model", Assert.Single(path.Notices));
    }

    [Theory, InlineData(Loss.Poisson), InlineData(Loss.Cox)]
    public void An_unpenalised_level_without_events_is_certified_with_a_warning(Loss loss)
    {
        var problem = RandomProblem.Plain(4, loss, rows: 60, columns: 10) with { Factors = [1, 0, .. Enumerable.Repeat(1.0, 8)] };
        for (var row = 0; row < problem.Rows; row++)
        {
            problem.X[row, 1] = row >= 55 ? 1 : 0;
            problem.Y[row, problem.Y.GetLength(1) - 1] *= 1 - problem.X[row, 1];
        }

        var path = problem.Fit();

        var without = (problem with { Weights = [.. Enumerable.Range(0, 60).Select(row => row >= 55 ? 0.0 : 1)] }).Fit();
        Assert.All(path.Steps, step => Assert.True(step.Converged));
        Assert.Equal(FindingKind.LacksEvents, Assert.Single(path.Findings).Kind);
        Assert.Equal(without.Steps[0].Objective * 55 / 60, path.Steps[0].Objective, 1e-9);
    }

    [Fact]
    public void An_unpenalised_column_that_the_strata_explain_is_left_out()
    {
        var problem = RandomProblem.Plain(5, Loss.Cox, rows: 60, columns: 10) with
        {
            Strata = [.. Enumerable.Range(0, 60).Select(row => row % 3)],
            Factors = [0, 0, 0, .. Enumerable.Repeat(1.0, 7)],
        };
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 1], problem.X[row, 2]) = (row % 3 == 1 ? 0.3 : 0, problem.X[row, 0] + (row % 3));
        }

        var path = problem.Fit();

        Assert.Equal([new(FindingKind.Flat, 1), new(FindingKind.Flat, 2)], path.Findings);
        new ReferenceCertificate(problem with { Factors = [0, double.PositiveInfinity, double.PositiveInfinity, .. problem.Factors[3..]] })
            .AssertCertifies(path.Steps);
    }

    [Theory, InlineData(Loss.Cox), InlineData(Loss.Poisson)]
    public void A_path_that_nearly_saturates_is_certified_to_its_end(Loss loss)
    {
        var problem = RandomProblem.Plain(6, loss, rows: 50, columns: 60);
        for (var row = 0; row < problem.Rows && loss == Loss.Cox; row++)
        {
            problem.Y[row, 0] += row / 50.0;
        }

        problem = problem with { Options = problem.Options with { LambdaCount = 40, LambdaRatio = 1e-5 } };

        AssertProved(problem, problem.Fit().Steps);
    }

    [Theory, InlineData(1e6), InlineData(1e300)]
    public void A_bound_that_stands_for_none_changes_nothing(double far)
    {
        var plain = RandomProblem.Plain(7);
        plain = plain with { Options = plain.Options with { Tolerance = 1e-11 } };

        var path = SparseRegression.FitPath(plain.Data with { LowerBounds = [-far], UpperBounds = [far] }, plain.Options);

        new ReferenceCertificate(plain).AssertCertifies(path.Steps);
    }

    [Fact]
    public void Copies_share_what_a_bound_denies_one_and_a_mirror_image_enters_under_a_sign()
    {
        var problem = RandomProblem.Plain(8, rows: 30, columns: 4) with { Lower = [0, 0, 0, 0], Upper = [0.7, 0.7, double.PositiveInfinity, double.PositiveInfinity] };
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 1], problem.X[row, 3]) = (problem.X[row, 0], -problem.X[row, 2]);
            problem.Y[row, 0] = (3 * problem.X[row, 0]) - (2 * problem.X[row, 2]);
        }

        var path = problem.Fit();

        new ReferenceCertificate(problem).AssertCertifies(path.Steps);
        Assert.Equal([0, 1, 3], path.Steps[^1].Features);
        Assert.Equal([0.7, 0.7], path.Steps[^1].Coefficients.Take(2));
    }

    [Theory, InlineData("ungrouped"), InlineData("signs")]
    public void The_intercepts_of_classes_sum_to_zero(string twist) =>
        Assert.All(RandomProblem.Plain(1, Loss.Multinomial).With(twist, 1).Fit().Steps, step => Assert.Equal(0, step.Intercepts.Sum(), 1e-12));

    [Fact]
    public void Verification_faults_a_coefficient_beyond_its_bound()
    {
        var problem = RandomProblem.Plain(9);
        var step = problem.Fit().Steps[^1];
        var bounded = problem.Data with { UpperBounds = [Math.BitDecrement(step.Coefficients.Max())] };

        Assert.Equal(double.PositiveInfinity, SparseRegression.Verify(bounded, problem.Options, [step], default)[0].Gap);
    }

    [Fact]
    public void Bad_input_and_unsupported_combinations_are_refused_by_name()
    {
        var x = FeatureMatrix.From(new double[,] { { 1, 2 }, { 3, 1 }, { 2, 5 } });
        var (numbers, pairs) = (new Dataset(x, Targets.From([1, 0, 2])), new Dataset(x, Targets.From(new double[,] { { 1, 1 }, { 2, 0 }, { 3, 1 } })));
        FitOptions poisson = new() { Loss = Loss.Poisson }, cox = new() { Loss = Loss.Cox };
        static void Refused(string word, Dataset data, FitOptions? options = null, CrossValidationOptions? folds = null) => Sample.Refused(
            () => _ = folds is null ? SparseRegression.FitPath(data, options) : SparseRegression.CrossValidate(data, options, folds).Path, word);

        Refused("row 1, counting from 0, is -1", new(x, Targets.From([1, -1, 2])), poisson);
        Refused("no count above 0", new(x, Targets.From([0, 0, 0])), poisson);
        Refused("takes one target", pairs, poisson);
        Refused("exposure", numbers with { Offsets = [0, double.NegativeInfinity, 0] }, poisson);
        Refused("2 offsets for 3 rows", numbers with { Offsets = [0, 0] });
        Refused("an offset for each class", numbers with { Offsets = [0, 1, 0] }, new() { Loss = Loss.Multinomial });
        Refused("two or three targets", numbers, cox);
        Refused("no event", pairs with { RowWeights = [0, 1, 1], Targets = Targets.From(new double[,] { { 1, 1 }, { 2, 0 }, { 3, 0 } }) }, cox);
        Refused("event of row 2", new(x, Targets.From(new double[,] { { 1, 1 }, { 2, 0 }, { 3, 2 } })), cox);
        Refused("time of row 0", new(x, Targets.From(new double[,] { { -9, 1 }, { 2, 0 }, { 3, 1 } })), cox);
        Refused("not after its start", new(x, Targets.From(new double[,] { { 0, 1, 1 }, { 2, 2, 0 }, { 0, 3, 1 } })), cox);
        Refused("no concordance", pairs, cox, new() { FoldLabels = [0, 0, 1], Metric = Metric.Concordance });
        Refused("every event", pairs, cox, new() { FoldLabels = [0, 1, 0] });
        Refused("needs the Cox loss", numbers, poisson, new() { Folds = 3, Metric = Metric.Concordance });
        Refused("strata", numbers with { Strata = [0, 0, 1] });
        Refused("ties", numbers, new() { Ties = Ties.Efron });
        Refused("excludes 0", numbers with { LowerBounds = [0, 0.1] });
        Refused("excludes 0", numbers with { UpperBounds = [double.NaN] });
        Refused("several outputs", pairs with { UpperBounds = [1] });
        Refused("group penalty", numbers with { UpperBounds = [1], Groups = [0, 0] });
        Refused("unpenalised column 1", numbers with { LowerBounds = [0], PenaltyFactors = [1, 0] });
        Refused("Ungrouped", pairs with { Groups = [0, 0] }, new() { Ungrouped = true });
        Refused("ridge", numbers, new() { Alpha = 0, Method = new() { Solver = SolverKind.Cd } });
        Refused("patience", numbers, null, new() { Folds = 3, Patience = 0 });
        Sample.Refused(() => SparseRegression.FitPath(numbers with { Offsets = [0, 1, 0] }).Predict(x, 0), "offsets");
    }

    /// <summary>For gaps that hold a sizeable bound on their rounding.</summary>
    private static void AssertProved(RandomProblem problem, IEnumerable<PathStep> steps)
    {
        var reference = new ReferenceCertificate(problem);
        Assert.All(steps, step =>
        {
            Assert.True(step.Converged);
            Assert.InRange(reference.Certify(step).Gap, -1e-11, step.Gap + 1e-11);
        });
    }
}
