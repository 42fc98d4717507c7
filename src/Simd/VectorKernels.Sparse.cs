namespace GapSafe.Kernels;

/// <summary>Kernels that take sparse columns against interleaved vectors.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>In a larger table a row is likely to be far from the processor, and is asked for so many entries early.</summary>
    private const int CachedBytes = 2 << 20;
    private const int RowsAhead = 16;

    public override void CorrelateSparse(in RawColumn column, ReadOnlySpan<double> interleaved, Span<double> products)
    {
        nint lanes = products.Length, count = column.Count;
        var (shift, scale) = (column.Shift, TVector.Broadcast(column.Scale));
        var x = (double*)column.Values;
        var rows = column.Rows;
        var lastEarly = (long)interleaved.Length * sizeof(double) > CachedBytes ? count - RowsAhead : 0;
        fixed (double* table = interleaved, target = products)
        {
            nint lane = 0;
            for (; lane + (2 * TVector.Width) <= lanes; lane += 2 * TVector.Width)
            {
                TVector low = default, high = default;
                for (nint k = 0; k < count; k++)
                {
                    if (k < lastEarly)
                    {
                        Cache.Prefetch(table + lane + (rows[k + RowsAhead] * lanes));
                    }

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
        var x = (double*)column.Values;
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

    public override void ScatterPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* factors, float* table, nint lanes)
    {
        foreach (ref readonly var run in runs)
        {
            nint length = run.Length;
            for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
            {
                var first = table + (run.FirstRow * lanes) + lane;
                var factor = TVector.Load((double*)(factors + (run.Column * lanes) + lane));
                for (nint k = 0; k < length; k++)
                {
                    var target = (double*)(first + (rows[k] * lanes));
                    TVector.Store(target, TVector.MultiplyAddSingles(TVector.BroadcastSingle(values[k]), factor, TVector.Load(target)));
                }
            }

            values += length;
            rows += length;
        }
    }

    public override void GatherPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* table, float* sums, nint lanes)
    {
        var one = TVector.BroadcastSingle(1);
        foreach (ref readonly var run in runs)
        {
            nint length = run.Length;
            for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
            {
                var first = table + (run.FirstRow * lanes) + lane;
                var target = (double*)(sums + (run.Column * lanes) + lane);
                TVector even = TVector.Load(target), odd = default;
                for (nint k = 0; k < length; k += 2)
                {
                    var (upper, lower) = ((nint)(first + (rows[k] * lanes)), (nint)(first + (rows[k + 1] * lanes)));
                    even = TVector.MultiplyAddSingles(TVector.BroadcastSingle(values[k]), TVector.Load((double*)upper), even);
                    odd = TVector.MultiplyAddSingles(TVector.BroadcastSingle(values[k + 1]), TVector.Load((double*)lower), odd);
                }

                TVector.Store(target, TVector.MultiplyAddSingles(odd, one, even));
            }

            values += length;
            rows += length;
        }
    }
}
