using GapSafe.Screening;
using static GapSafe.Tests.Certificates.TrueCertificateTests;

namespace GapSafe.Tests.Certificates;

public sealed class CertificatePitfallTests
{
    [Theory]
    [InlineData(2000, "auto")]
    [InlineData(100, "auto")]
    [InlineData(100, "cd")]
    [InlineData(100, "ista")]
    [InlineData(100, "fista")]
    public void Nearly_collinear_unpenalised_columns_fit_as_their_span_does(int rows, string solver)
    {
        var plain = RandomProblem.Plain(1, rows: rows, columns: 8).WithFactor(0, 0, 1);
        plain = plain with { Options = plain.Options with { LambdaCount = 3, Method = new() { Solver = Enum.Parse<SolverKind>(solver, true) } } };

        var path = AssertTrue(plain.Collinear(1e-8));

        Assert.All(path.Steps, step => Assert.True(step.Converged));
        Assert.Empty(path.Notices);
        Assert.Equal(plain.Fit().Steps.Select(step => step.Objective), path.Steps.Select(step => step.Objective), (a, b) => Math.Abs(a - b) < 1e-5 * a);
    }

    [Theory, InlineData(100), InlineData(2000)]
    public void A_column_that_is_dependent_to_rounding_is_left_out_and_named(int rows)
    {
        var plain = RandomProblem.Plain(2, rows: rows, columns: 8);

        var path = AssertTrue(plain.Changing(4, row => (plain.X[row, 0] / 3) + plain.X[row, 1] + 273.15).WithFactor(0, 0, 1, 4));

        Assert.All(path.Steps, step => Assert.True(step.Converged && !step.Features.Contains(4)));
        Assert.StartsWith("Left out: unpenalised column 4 ", Assert.Single(path.Notices));
    }

    [Theory]
    [InlineData("unit", "the scale of column 0 ")]
    [InlineData("offset", "the mean of column 0 ")]
    [InlineData("distance", "unpenalised column 1 ")]
    public void A_step_that_cannot_be_proved_names_its_column(string fault, string words)
    {
        var plain = RandomProblem.Plain(3, Loss.Logistic, rows: 300, columns: 8);

        var path = AssertTrue(fault == "unit" ? plain.InUnit(1e13) : fault == "offset" ? plain.FarFromZero(1e15) : plain.Collinear(1e-12));

        Assert.False(path.Steps[^1].Converged);
        Assert.Contains(words, Assert.Single(path.Notices));
    }

    [Theory, InlineData(Loss.Logistic), InlineData(Loss.Multinomial)]
    public void A_level_whose_only_event_is_held_out_gives_a_certified_model_and_a_warning(Loss loss)
    {
        var problem = RandomProblem.Plain(4, loss, rows: 120, columns: 10);

        // Its first rows take the classes in turn, so the level has two rows of each class but class 1.
        int[] level = loss == Loss.Logistic ? [0, 2, 1] : [0, 3, 2, 5, 1];
        problem = problem.Changing(2, row => level.Contains(row) ? 1 : 0).WithFactor(0, 1, 2);
        int[] folds = [.. Enumerable.Range(0, 120).Select(row => row % 7)];

        var result = SparseRegression.CrossValidate(problem.Data, problem.Options, new() { FoldLabels = folds });

        Assert.All(result.Folds, point => Assert.True(point.Converged && double.IsFinite(point.Error)));
        Assert.Contains("column 2 (counting from 0) in the training rows of fold 1,", Assert.Single(result.Path.Notices));
        var fold = AssertTrue(problem with { Weights = [.. folds.Select(label => label == 1 ? 0.0 : 1)] });
        Assert.All(fold.Steps, step => Assert.True(step.Converged));
    }

    [Fact]
    public void A_coefficient_that_runs_off_stops_at_the_same_place_from_any_start()
    {
        var problem = RandomProblem.Plain(5, Loss.Logistic, rows: 400, columns: 20).WithRareLevel(0);
        var last = (problem with { Options = problem.Options with { LambdaCount = 60 } }).Fit().Steps[^1];

        var alone = (problem with { Options = problem.Options with { Lambdas = [last.Lambda] } }).Fit().Steps[0];

        static double OfLevel(PathStep step) => step.Coefficients[step.Features.ToList().IndexOf(2)];
        Assert.Equal(OfLevel(last), OfLevel(alone), 0.02);
    }

    [Fact]
    public void A_fold_with_nothing_left_to_fit_is_refused_by_column_and_fold()
    {
        var problem = RandomProblem.Plain(6, Loss.Logistic, rows: 60, columns: 5);
        problem = problem.Changing(3, row => row == 2 ? 1 - problem.Y[row, 0] : problem.Y[row, 0]).WithFactor(0, 3);
        var validation = new CrossValidationOptions { FoldLabels = [.. Enumerable.Range(0, 60).Select(row => row % 3)] };

        var refusal = Assert.Throws<InputException>(() => SparseRegression.CrossValidate(problem.Data, problem.Options, validation));

        Assert.Contains("column 3 (counting from 0) in the training rows of fold 2,", refusal.Problem);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_class_of_one_row_is_not_told_to_change_the_folds(bool labelled)
    {
        var problem = RandomProblem.Plain(7, Loss.Multinomial);
        (problem.Y[20, 0], problem.Y[30, 0], problem.Y[31, 0]) = (4, 3, 3);
        var validation = new CrossValidationOptions { FoldLabels = labelled ? [.. Enumerable.Range(0, 40).Select(row => row % 5)] : null };
        CrossValidationResult Search(CrossValidationOptions options) => SparseRegression.CrossValidate(problem.Data, problem.Options, options);

        var refusal = Assert.Throws<InputException>(() => Search(validation));

        Assert.StartsWith("Class \"4\" has one row", refusal.Problem);
        Assert.StartsWith("Merge it", refusal.Remedy);
        problem.Y[20, 0] = 3;
        Assert.StartsWith("Use 3 folds at most", Assert.Throws<InputException>(() => Search(new())).Remedy);
        Assert.NotEmpty(Search(new() { Folds = 3 }).Grid);
    }

    [Fact]
    public void A_gap_below_minus_its_rounding_bound_is_never_met()
    {
        Assert.True(new Certificate(1, 1 + 1e-15, 1e-14, default).Meets(1e-6));
        Assert.False(new Certificate(1, 1 + 1e-12, 1e-14, default).Meets(1e-6));

        // At half its λ, the residual of a solution is not feasible. Claim that it is, and the dual passes the primal.
        var problem = RandomProblem.Plain(8);
        var step = problem.Fit().Steps[^1];
        var path = problem.Open();
        path.Import(step, default);

        var certificate = path.Problem.Certify(path.Iterate, step.Lambda / 2, dualNorm: 0, new(path.Iterate));

        Assert.Equal(FindingKind.NegativeGap, certificate.Obstacle?.Kind);
        Assert.False(certificate.Meets(0.5 * path.Problem.GapUnit));
    }

    [Theory, InlineData(1e11), InlineData(9.97e36)]
    public void An_unfinished_refit_is_never_converged(double wild)
    {
        // In one of its directions, the wild value leaves the other rows a slope too slight to follow.
        var plain = RandomProblem.Plain(9, Loss.Logistic, rows: 90, columns: 8);
        var tame = plain.WithOutlier(0) with { Weights = [.. Enumerable.Range(0, 90).Select(row => row == 3 ? 0.0 : 1)] };
        var slope = tame.Fit().Steps[0].Coefficients[0] * ((2 * plain.Y[3, 0]) - 1);

        var path = plain.WithOutlier(Math.Sign(slope) * wild).Fit();

        Assert.All(path.Steps, step => Assert.False(step.Converged));
        Assert.Contains("values of unpenalised column 0 ", Assert.Single(path.Notices));
    }
}
