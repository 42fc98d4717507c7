using System.Runtime.CompilerServices;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>Kernels that take columns against several vectors at once, in register tiles.</summary>
internal sealed unsafe partial class VectorKernels<TSimd, TVector>
{
    [MethodImpl(Hot)]
    public override void CorrelateDense(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> vectors, int count, Span<double> products)
    {
        var rows = columns[0].Data.Count;
        var height = TSimd.ManyRegisters ? 4 : 2;
        var sums = stackalloc double[16];
        var quartet = new Quartet(columns);
        fixed (double* first = vectors[..(rows * count)])
        {
            for (var vector = 0; vector < count; vector += height)
            {
                // A short last tile repeats a vector, and a short quartet a column.
                double* v = first + ((nint)vector * rows), last = first + ((nint)(count - 1) * rows);
                if (v == last)
                {
                    DotQuartet(quartet, rows, v, sums);
                }
                else
                {
                    DotTile(quartet, rows, v, v + rows, Earlier(v + (2L * rows), last), Earlier(v + (3L * rows), last), sums);
                }

                for (var k = 0; k < height && vector + k < count; k++)
                {
                    for (var column = 0; column < columns.Length; column++)
                    {
                        var x = quartet.Start(column);
                        var sum = sums[(4 * k) + column];
                        for (var i = rows - (rows % TSimd.Width); i < rows; i++)
                        {
                            sum += (x[i] - columns[column].Shift) * v[((nint)k * rows) + i];
                        }

                        products[(column * count) + vector + k] = sum * columns[column].Scale;
                    }
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void CombineDense(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> factors, int count, Span<double> vectors)
    {
        var rows = columns[0].Data.Count;
        var x = new Quartet(columns);
        var f = stackalloc double[4] { 0, 0, 0, 0 };
        TVector o0 = TSimd.Broadcast(x.Shift0), o1 = TSimd.Broadcast(x.Shift1), o2 = TSimd.Broadcast(x.Shift2), o3 = TSimd.Broadcast(x.Shift3);
        double* x0 = x.Start0, x1 = x.Start1, x2 = x.Start2, x3 = x.Start3;
        for (var vector = 0; vector < count; vector++)
        {
            for (var column = 0; column < columns.Length; column++)
            {
                f[column] = factors[(column * count) + vector] * columns[column].Scale;
            }

            TVector f0 = TSimd.Broadcast(f[0]), f1 = TSimd.Broadcast(f[1]), f2 = TSimd.Broadcast(f[2]), f3 = TSimd.Broadcast(f[3]);
            fixed (double* v = vectors.Slice(vector * rows, rows))
            {
                nint i = 0;
                for (; i + TSimd.Width <= rows; i += TSimd.Width)
                {
                    var sum = TSimd.MultiplyAdd(Shifted(x1 + i, o1), f1, TSimd.MultiplyAdd(Shifted(x0 + i, o0), f0, TSimd.Load(v + i)));
                    TSimd.Store(v + i, TSimd.MultiplyAdd(Shifted(x3 + i, o3), f3, TSimd.MultiplyAdd(Shifted(x2 + i, o2), f2, sum)));
                }

                for (; i < rows; i++)
                {
                    v[i] += ((x0[i] - x.Shift0) * f[0]) + ((x1[i] - x.Shift1) * f[1]) + ((x2[i] - x.Shift2) * f[2]) + ((x3[i] - x.Shift3) * f[3]);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void CorrelateSparse(in ScaledColumn column, ReadOnlySpan<double> interleaved, Span<double> products)
    {
        nint lanes = products.Length, count = column.Data.Count;
        var (shift, scale) = (column.Shift, TSimd.Broadcast(column.Scale));
        var x = column.Data.ValuesAddress;
        var rows = column.Data.RowsAddress;
        fixed (double* table = interleaved, target = products)
        {
            nint lane = 0;
            for (; lane + (2 * TSimd.Width) <= lanes; lane += 2 * TSimd.Width)
            {
                TVector low = default, high = default;
                for (nint k = 0; k < count; k++)
                {
                    var value = TSimd.Broadcast(x[k] - shift);
                    var row = table + lane + (rows[k] * lanes);
                    low = TSimd.MultiplyAdd(value, TSimd.Load(row), low);
                    high = TSimd.MultiplyAdd(value, TSimd.Load(row + TSimd.Width), high);
                }

                TSimd.Store(target + lane, TSimd.Multiply(low, scale));
                TSimd.Store(target + lane + TSimd.Width, TSimd.Multiply(high, scale));
            }

            if (lane < lanes)
            {
                TVector sum = default;
                for (nint k = 0; k < count; k++)
                {
                    sum = TSimd.MultiplyAdd(TSimd.Broadcast(x[k] - shift), TSimd.Load(table + lane + (rows[k] * lanes)), sum);
                }

                TSimd.Store(target + lane, TSimd.Multiply(sum, scale));
            }
        }
    }

    [MethodImpl(Hot)]
    public override void CombineSparse(in ScaledColumn column, ReadOnlySpan<double> factors, Span<double> interleaved)
    {
        nint lanes = factors.Length, count = column.Data.Count;
        var shift = column.Shift;
        var x = column.Data.ValuesAddress;
        var rows = column.Data.RowsAddress;
        fixed (double* table = interleaved, source = factors)
        {
            for (nint lane = 0; lane < lanes; lane += TSimd.Width)
            {
                var factor = TSimd.Multiply(TSimd.Load(source + lane), TSimd.Broadcast(column.Scale));
                for (nint k = 0; k < count; k++)
                {
                    var row = table + lane + (rows[k] * lanes);
                    TSimd.Store(row, TSimd.MultiplyAdd(TSimd.Broadcast(x[k] - shift), factor, TSimd.Load(row)));
                }
            }
        }
    }

    private static double* Earlier(double* left, double* right) => left < right ? left : right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void DotQuartet(in Quartet x, nint rows, double* v, double* sums)
    {
        TVector o0 = TSimd.Broadcast(x.Shift0), o1 = TSimd.Broadcast(x.Shift1), o2 = TSimd.Broadcast(x.Shift2), o3 = TSimd.Broadcast(x.Shift3);
        TVector s0 = default, s1 = default, s2 = default, s3 = default;
        for (nint i = 0; i + TSimd.Width <= rows; i += TSimd.Width)
        {
            var entries = TSimd.Load(v + i);
            s0 = TSimd.MultiplyAdd(Shifted(x.Start0 + i, o0), entries, s0);
            s1 = TSimd.MultiplyAdd(Shifted(x.Start1 + i, o1), entries, s1);
            s2 = TSimd.MultiplyAdd(Shifted(x.Start2 + i, o2), entries, s2);
            s3 = TSimd.MultiplyAdd(Shifted(x.Start3 + i, o3), entries, s3);
        }

        StoreSums(sums, s0, s1, s2, s3);
    }

    [MethodImpl(Hot)]
    private static void DotTile(in Quartet x, nint rows, double* v0, double* v1, double* v2, double* v3, double* sums)
    {
        TVector o0 = TSimd.Broadcast(x.Shift0), o1 = TSimd.Broadcast(x.Shift1), o2 = TSimd.Broadcast(x.Shift2), o3 = TSimd.Broadcast(x.Shift3);
        double* x0 = x.Start0, x1 = x.Start1, x2 = x.Start2, x3 = x.Start3;
        TVector a0 = default, a1 = default, a2 = default, a3 = default, b0 = default, b1 = default, b2 = default, b3 = default;
        TVector c0 = default, c1 = default, c2 = default, c3 = default, d0 = default, d1 = default, d2 = default, d3 = default;
        for (nint i = 0; i + TSimd.Width <= rows; i += TSimd.Width)
        {
            TVector a = TSimd.Load(v0 + i), b = TSimd.Load(v1 + i), c = default, d = default;
            if (TSimd.ManyRegisters)
            {
                c = TSimd.Load(v2 + i);
                d = TSimd.Load(v3 + i);
            }

            Accumulate(Shifted(x0 + i, o0), a, b, c, d, ref a0, ref b0, ref c0, ref d0);
            Accumulate(Shifted(x1 + i, o1), a, b, c, d, ref a1, ref b1, ref c1, ref d1);
            Accumulate(Shifted(x2 + i, o2), a, b, c, d, ref a2, ref b2, ref c2, ref d2);
            Accumulate(Shifted(x3 + i, o3), a, b, c, d, ref a3, ref b3, ref c3, ref d3);
        }

        StoreSums(sums, a0, a1, a2, a3);
        StoreSums(sums + 4, b0, b1, b2, b3);
        if (TSimd.ManyRegisters)
        {
            StoreSums(sums + 8, c0, c1, c2, c3);
            StoreSums(sums + 12, d0, d1, d2, d3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(TVector x, TVector a, TVector b, TVector c, TVector d, ref TVector xa, ref TVector xb, ref TVector xc, ref TVector xd)
    {
        xa = TSimd.MultiplyAdd(x, a, xa);
        xb = TSimd.MultiplyAdd(x, b, xb);
        if (TSimd.ManyRegisters)
        {
            xc = TSimd.MultiplyAdd(x, c, xc);
            xd = TSimd.MultiplyAdd(x, d, xd);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreSums(double* sums, TVector first, TVector second, TVector third, TVector fourth)
    {
        sums[0] = TSimd.Sum(first);
        sums[1] = TSimd.Sum(second);
        sums[2] = TSimd.Sum(third);
        sums[3] = TSimd.Sum(fourth);
    }
}

/// <summary>Where four dense columns start, and their shifts. Of fewer columns, the last is repeated.</summary>
internal readonly unsafe struct Quartet(ReadOnlySpan<ScaledColumn> columns)
{
    public readonly double* Start0 = columns[0].Data.ValuesAddress;
    public readonly double* Start1 = columns[Math.Min(1, columns.Length - 1)].Data.ValuesAddress;
    public readonly double* Start2 = columns[Math.Min(2, columns.Length - 1)].Data.ValuesAddress;
    public readonly double* Start3 = columns[Math.Min(3, columns.Length - 1)].Data.ValuesAddress;
    public readonly double Shift0 = columns[0].Shift;
    public readonly double Shift1 = columns[Math.Min(1, columns.Length - 1)].Shift;
    public readonly double Shift2 = columns[Math.Min(2, columns.Length - 1)].Shift;
    public readonly double Shift3 = columns[Math.Min(3, columns.Length - 1)].Shift;

    public double* Start(int column) => column == 0 ? Start0 : column == 1 ? Start1 : column == 2 ? Start2 : Start3;
}
