using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>A view of one column's stored entries. A sparse column that fills every row counts as dense.</summary>
/// <remarks>Kernels index vectors by these rows unchecked: whoever builds a column vouches that they lie within the matrix.</remarks>
internal readonly unsafe struct Column(LongArray<double> values, LongArray<int>? rows, long start, int count)
{
    public int Count => count;

    public bool IsDense => rows is null;

    public ReadOnlySpan<double> Values => values.Slice(start, count);

    /// <summary>The rising row of each value; empty for a dense column.</summary>
    public ReadOnlySpan<int> Rows => rows is null ? default : rows.Slice(start, count);

    internal double* ValuesAddress => values.Address + start;

    internal int* RowsAddress => rows!.Address + start;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RawColumn Raw(double shift, double scale) => new(ValuesAddress, rows is null ? null : RowsAddress, count, shift, scale);

    /// <summary>Asks for the start of a sparse column. Most are short, and reading them is mostly waiting for memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch()
    {
        if (rows is not null)
        {
            Cache.Prefetch(ValuesAddress);
            Cache.Prefetch(ValuesAddress + Math.Min(count, 8));
            Cache.Prefetch(ValuesAddress + Math.Min(count, 16));
            Cache.Prefetch(RowsAddress);
            Cache.Prefetch(RowsAddress + Math.Min(count, 16));
        }
    }

    /// <summary>Σ (x − shift) v over the stored entries.</summary>
    public double Dot(ReadOnlySpan<double> v, double shift)
    {
        if (IsDense)
        {
            return VectorKernels.Best.Dot(Values, v, shift);
        }

        var x = ValuesAddress;
        var row = RowsAddress;
        fixed (double* source = v)
        {
            double first = 0, second = 0, third = 0, fourth = 0;
            nint k = 0, end = count;
            for (; k + 3 < end; k += 4)
            {
                first += (x[k] - shift) * source[row[k]];
                second += (x[k + 1] - shift) * source[row[k + 1]];
                third += (x[k + 2] - shift) * source[row[k + 2]];
                fourth += (x[k + 3] - shift) * source[row[k + 3]];
            }

            for (; k < end; k++)
            {
                first += (x[k] - shift) * source[row[k]];
            }

            return first + second + (third + fourth);
        }
    }

    /// <summary>v += factor (x − shift) over the stored entries.</summary>
    public void AddTo(Span<double> v, double factor, double shift)
    {
        if (IsDense)
        {
            VectorKernels.Best.AddScaled(v, factor, Values, shift);
            return;
        }

        var x = ValuesAddress;
        var row = RowsAddress;
        fixed (double* target = v)
        {
            for (nint k = 0, end = count; k < end; k++)
            {
                target[row[k]] += (x[k] - shift) * factor;
            }
        }
    }

    /// <summary>v += factor w (x − shift) over the stored entries.</summary>
    public void AddWeightedTo(Span<double> v, double factor, ReadOnlySpan<double> w, double shift)
    {
        if (IsDense)
        {
            VectorKernels.Best.AddWeighted(v, factor, w, Values, shift);
            return;
        }

        var x = Values;
        var row = Rows;
        for (var k = 0; k < x.Length; k++)
        {
            v[row[k]] += (x[k] - shift) * factor * w[row[k]];
        }
    }

    /// <summary>Σ w (x − shift) and Σ w (x − shift)² over the stored entries.</summary>
    public (double Sum, double Squares) Moments(ReadOnlySpan<double> w, double shift)
    {
        if (IsDense)
        {
            return VectorKernels.Best.Moments(Values, w, shift);
        }

        var x = Values;
        var row = Rows;
        double sum = 0, squares = 0;
        for (var k = 0; k < x.Length; k++)
        {
            var weighted = (x[k] - shift) * w[row[k]];
            sum += weighted;
            squares += weighted * (x[k] - shift);
        }

        return (sum, squares);
    }
}
