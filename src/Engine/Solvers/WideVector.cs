using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers;

/// <summary>A combination of columns that keeps its digits however far they cancel. It is many times slower than a plain one.</summary>
internal sealed class WideVector(int rows)
{
    private readonly WideSum[] sums = new WideSum[rows];
    private readonly double[] stored = new double[rows];
    private WideSum constant;

    public void AddConstant(double value, double factor = 1) => constant.Add(value, factor);

    public void Add(ReadOnlySpan<double> values, double factor)
    {
        for (var row = 0; row < sums.Length; row++)
        {
            sums[row].Add(values[row], factor);
        }
    }

    /// <summary>Adds a multiple of a column as it is stored, without its shift and scale.</summary>
    public void AddStored(in ScaledColumn column, double factor)
    {
        Array.Clear(stored);
        new ScaledColumn(column.Data, 0, 1).AddTo(stored, 1);
        Add(stored, factor);
    }

    public void RoundTo(Span<double> values)
    {
        for (var row = 0; row < sums.Length; row++)
        {
            var sum = sums[row];
            sum.Add(constant);
            values[row] = sum.Value;
        }
    }
}
