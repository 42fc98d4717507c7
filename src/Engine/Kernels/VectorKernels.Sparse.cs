using System.Runtime.CompilerServices;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>Kernels that take a sparse column against interleaved vectors.</summary>
internal sealed unsafe partial class VectorKernels<TSimd, TVector>
{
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
}
