namespace GapSafe.Kernels;

/// <summary>Kernels that take a sparse column against interleaved vectors.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    public override void CorrelateSparse(in RawColumn column, ReadOnlySpan<double> interleaved, Span<double> products)
    {
        nint lanes = products.Length, count = column.Count;
        var (shift, scale) = (column.Shift, TVector.Broadcast(column.Scale));
        var x = column.Values;
        var rows = column.Rows;
        fixed (double* table = interleaved, target = products)
        {
            nint lane = 0;
            for (; lane + (2 * TVector.Width) <= lanes; lane += 2 * TVector.Width)
            {
                TVector low = default, high = default;
                for (nint k = 0; k < count; k++)
                {
                    var value = TVector.Broadcast(x[k] - shift);
                    var row = table + lane + (rows[k] * lanes);
                    low = TVector.MultiplyAdd(value, TVector.Load(row), low);
                    high = TVector.MultiplyAdd(value, TVector.Load(row + TVector.Width), high);
                }

                TVector.Store(target + lane, TVector.Multiply(low, scale));
                TVector.Store(target + lane + TVector.Width, TVector.Multiply(high, scale));
            }

            if (lane < lanes)
            {
                TVector sum = default;
                for (nint k = 0; k < count; k++)
                {
                    sum = TVector.MultiplyAdd(TVector.Broadcast(x[k] - shift), TVector.Load(table + lane + (rows[k] * lanes)), sum);
                }

                TVector.Store(target + lane, TVector.Multiply(sum, scale));
            }
        }
    }

    public override void CombineSparse(in RawColumn column, ReadOnlySpan<double> factors, Span<double> interleaved)
    {
        nint lanes = factors.Length, count = column.Count;
        var shift = column.Shift;
        var x = column.Values;
        var rows = column.Rows;
        fixed (double* table = interleaved, source = factors)
        {
            for (nint lane = 0; lane < lanes; lane += TVector.Width)
            {
                var factor = TVector.Multiply(TVector.Load(source + lane), TVector.Broadcast(column.Scale));
                for (nint k = 0; k < count; k++)
                {
                    var row = table + lane + (rows[k] * lanes);
                    TVector.Store(row, TVector.MultiplyAdd(TVector.Broadcast(x[k] - shift), factor, TVector.Load(row)));
                }
            }
        }
    }
}
