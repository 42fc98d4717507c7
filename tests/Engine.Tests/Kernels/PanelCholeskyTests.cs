using GapSafe.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Kernels;

public sealed class PanelCholeskyTests
{
    [Theory]
    [InlineData(2, 1)]
    [InlineData(2, 37)]
    [InlineData(4, 3)]
    [InlineData(4, 70)]
    [InlineData(8, 16)]
    [InlineData(8, 101)]
    [InlineData(4, 1000)]
    [InlineData(8, 700)]
    public void A_factor_solves_as_MathNet_does_while_rows_come_and_go_on_any_number_of_threads(int width, int order) =>
        Assert.Equal(Follow(width, order, threads: 1), Follow(width, order, threads: 3));

    /// <summary>Checks a solve after each change, and returns all the solutions.</summary>
    private static List<double> Follow(int width, int order, int threads)
    {
        var random = new Random(order);
        var root = Matrix<double>.Build.Dense(20, order, (_, _) => random.NextDouble());
        var matrix = root.TransposeThisAndMultiply(root) + Matrix<double>.Build.DenseIdentity(order);
        var factor = new PanelCholesky(VectorKernels.OfWidth(width)) { Workers = new(threads) };
        var (members, solutions) = (new List<int>(), new List<double>());
        for (int round = 1, next = 0; round <= 4; round++)
        {
            var known = members.Count;
            while (next < (order * round + 3) / 4)
            {
                members.Add(next++);
            }

            factor.Grow(members.Count);
            for (var row = known; row < members.Count; row++)
            {
                for (var column = 0; column <= row; column++)
                {
                    factor[row, column] = members[column] < 0 ? 0 : matrix[members[row], members[column]];
                }
            }

            factor.Factor(known);
            Check();
            int[] leaving = [.. Enumerable.Range(0, members.Count).Where(row => members[row] > 0 && random.Next(7) == 0)];
            factor.Remove(leaving);
            Array.ForEach(leaving, row => members[row] = -1);
            Check();
            if (round % 2 == 0)
            {
                factor.Compact(Live());
                members.RemoveAll(member => member < 0);
                Check();
            }
        }

        return solutions;

        int[] Live() => [.. Enumerable.Range(0, members.Count).Where(row => members[row] >= 0)];

        void Check()
        {
            var live = Live();
            var expected = Vector<double>.Build.Dense(live.Length, _ => random.NextDouble());
            var product = Matrix<double>.Build.Dense(live.Length, live.Length, (i, j) => matrix[members[live[i]], members[live[j]]]) * expected;
            var x = new double[members.Count];
            for (var k = 0; k < live.Length; k++)
            {
                x[live[k]] = product[k];
            }

            factor.Solve(x);
            Assert.Equal(expected, live.Select(row => x[row]), (left, right) => Math.Abs(left - right) < 1e-9);
            solutions.AddRange(x);
        }
    }
}
