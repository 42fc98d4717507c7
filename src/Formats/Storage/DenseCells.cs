using GapSafe.Kernels;
using GapSafe.Matrices.Dense;

namespace GapSafe.Formats.Storage;

/// <summary>The cells of a dense matrix in the making. They come and go as doubles, and may be kept as floats.</summary>
internal sealed class DenseCells : IDisposable
{
    private readonly LongArray<double>? doubles;
    private readonly LongArray<float>? floats;

    /// <param name="name">What to call the data if the memory is lacking.</param>
    /// <param name="length">The number of cells.</param>
    /// <param name="asFloats">The caller vouches that floats hold every number that it writes.</param>
    public DenseCells(string name, long length, bool asFloats)
    {
        doubles = asFloats ? null : Limits.Reserve<double>(name, length);
        floats = asFloats ? Limits.Reserve<float>(name, length) : null;
    }

    public void Set(long cell, double value)
    {
        doubles?[cell] = value;
        floats?[cell] = (float)value;
    }

    public void Write(long start, ReadOnlySpan<double> values)
    {
        if (floats is null)
        {
            values.CopyTo(doubles!.Slice(start, values.Length));
        }
        else
        {
            Floats.Narrow(values, floats.Slice(start, values.Length));
        }
    }

    public void Read(long start, Span<double> values)
    {
        if (floats is null)
        {
            doubles!.Slice(start, values.Length).CopyTo(values);
        }
        else
        {
            Floats.Widen(floats.Slice(start, values.Length), values);
        }
    }

    public double[] ToArray(long start, int count)
    {
        var values = new double[count];
        Read(start, values);
        return values;
    }

    /// <summary>Hands the first cells over, column after column, and frees the rest.</summary>
    public FeatureMatrix ToMatrix(int rows, int columns)
    {
        doubles?.Resize((long)rows * columns);
        floats?.Resize((long)rows * columns);
        return floats is null ? new(rows, columns, doubles!) : new(new DenseBlock<float>(rows, columns, floats));
    }

    public void Dispose()
    {
        doubles?.Dispose();
        floats?.Dispose();
    }
}
