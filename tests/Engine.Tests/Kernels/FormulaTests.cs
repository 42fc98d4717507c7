using GapSafe.Kernels;

namespace GapSafe.Tests.Kernels;

/// <summary>The gap's allowance for rounding counts on these being right to their last digits.</summary>
public sealed class FormulaTests
{
    private readonly Random random = new(1);

    public static TheoryData<int> Widths { get; } = [2, 4, 8];

    [Theory, MemberData(nameof(Widths))]
    public void Exponentials_and_logarithms_match_the_framework(int width)
    {
        var kernels = VectorKernels.OfWidth(width);
        double[] arguments = [0, 700, -700, .. Spread(100_001, 690)];
        var shares = new double[arguments.Length];
        kernels.LogisticResiduals([.. arguments.Select(_ => 1.0)], arguments, shares);
        AssertLastDigits(arguments.Select(argument => 1 / (1 + Math.Exp(argument))), shares);

        double[] numbers = [1, 2, Math.Sqrt(2), Math.Sqrt(0.5), Math.BitDecrement(1), 1e-300, .. arguments[3..].Select(Math.Exp)];
        var terms = new double[numbers.Length];
        kernels.TimesOwnLog(numbers, terms);
        AssertLastDigits(numbers.Select(number => number * Math.Log(number)), terms);
        kernels.Logarithms(numbers, terms);
        AssertLastDigits(numbers.Select(number => Math.Log(number)), terms);
        kernels.Exponentials(arguments, shares);
        AssertLastDigits(arguments.Select(argument => Math.Exp(Math.Min(argument, 300))), shares);
    }

    [Theory, MemberData(nameof(Widths))]
    public void A_shifted_residual_is_that_of_the_shifted_scores(int width)
    {
        const int Rows = 1101;
        var kernels = VectorKernels.OfWidth(width);
        double[] scores = [.. Spread(3 * Rows, 40)], shifts = [0.01, -0.003, 1e-9];
        double[] response = [.. scores.Select((_, k) => k % Rows % 3 == k / Rows ? 1.0 : 0)];
        var (twoClasses, classes) = (new double[scores.Length], new double[scores.Length]);
        kernels.LogisticResiduals(response, scores, twoClasses);
        kernels.SoftmaxResiduals(Rows, response, scores, classes);

        kernels.ShiftLogistic(response, shifts[0], twoClasses);
        kernels.ShiftSoftmax(response, shifts, classes);

        double Power(int k) => Math.Exp(scores[k]) * Math.Exp(shifts[k / Rows]);
        for (var k = 0; k < scores.Length; k++)
        {
            var sign = (2 * response[k]) - 1;
            Assert.Equal(1, twoClasses[k] * sign * (1 + (Math.Exp(sign * scores[k]) * Math.Exp(sign * shifts[0]))), 2e-15);
            Assert.Equal(response[k] - (Power(k) / (Power(k % Rows) + Power((k % Rows) + Rows) + Power((k % Rows) + (2 * Rows)))), classes[k], 2e-15);
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void Softmax_formulas_hold_for_any_scores(int width)
    {
        const int Rows = 601, Classes = 5;
        var kernels = VectorKernels.OfWidth(width);
        double[] scores = [.. Spread(Rows * Classes, 2000)], change = [.. Spread(Rows * Classes, 1)];
        double[] response = [.. scores.Select((_, k) => k % Rows % Classes == k / Rows ? 1.0 : 0)];
        double[] weights = [.. Spread(Rows, 1).Select(Math.Abs)], bent = [.. change];
        var (residual, losses) = (new double[scores.Length], new double[Rows]);

        kernels.SoftmaxResiduals(Rows, response, scores, residual);
        kernels.SoftmaxLosses(response, scores, residual, losses);
        kernels.SoftmaxCurvature(response, residual, weights, bent);

        for (var row = 0; row < Rows; row++)
        {
            int[] cells = [.. Enumerable.Range(0, Classes).Select(k => (k * Rows) + row)];
            var top = cells.Max(k => scores[k]);
            var total = cells.Sum(k => Math.Exp(scores[k] - top));
            double Share(int k) => Math.Exp(scores[k] - top) / total;
            var mean = cells.Sum(k => Share(k) * change[k]);
            Assert.Equal(top - scores[cells[row % Classes]] + Math.Log(total), losses[row], 1e-15 * (1 + losses[row]));
            Assert.All(cells, k => Assert.Equal(response[k] - Share(k), residual[k], 6e-16));
            Assert.All(cells, k => Assert.Equal(weights[row] * Share(k) * (change[k] - mean), bent[k], 1e-15));
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void Logistic_formulas_hold_for_any_score(int width)
    {
        var kernels = VectorKernels.OfWidth(width);
        double[] scores = [0, 1e9, 1e9, -1e9, -1e9, .. Spread(1002, 600)];
        double[] response = [.. scores.Select((_, k) => k % 2.0)];
        var (residual, losses, variances) = (new double[scores.Length], new double[scores.Length], new double[scores.Length]);
        kernels.LogisticResiduals(response, scores, residual);
        kernels.LogisticLosses(response, scores, residual, losses);
        kernels.Variances(residual, [.. scores.Select(_ => 1.0)], variances);
        for (var k = 0; k < scores.Length; k++)
        {
            var (z, isOne) = (scores[k], response[k] == 1);
            var expected = isOne ? 1 / (1 + Math.Exp(z)) : -1 / (1 + Math.Exp(-z));
            Assert.Equal(expected, residual[k], (1e-15 * Math.Abs(expected)) + 1e-300);
            Assert.Equal(Math.Log(1 + Math.Exp(-Math.Abs(z))) + Math.Max(isOne ? -z : z, 0), losses[k], 5e-16 * (1 + losses[k]));
            Assert.Equal(1 / (2 + (2 * Math.Cosh(z))), variances[k], 5e-16);
            Assert.True(variances[k] > 0);
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void A_certain_or_impossible_class_has_no_entropy(int width)
    {
        var terms = new double[3];
        VectorKernels.OfWidth(width).TimesOwnLog([0, 1, 0.25], terms);
        AssertLastDigits([0, 0, -Math.Log(2) / 2], terms);
    }

    private static void AssertLastDigits(IEnumerable<double> expected, double[] actual) =>
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, 6e-16 * Math.Abs(pair.First)));

    /// <summary>Of both signs, and of every size up to the largest.</summary>
    private IEnumerable<double> Spread(int count, double largest) =>
        Enumerable.Range(0, count).Select(_ => ((2 * random.NextDouble()) - 1) * largest * Math.Pow(10, -12 * Math.Pow(random.NextDouble(), 2)));
}
