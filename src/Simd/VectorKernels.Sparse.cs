using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels that take sparse columns against interleaved vectors. One walk along a column serves up to three vectors of lanes.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>In a larger table a row is likely to be far from the processor, and is asked for so many entries early.</summary>
    private const int CachedBytes = 2 << 20;
    private const int RowsAhead = 16;

    /// <summary>The same for the exact products, whose table must fit the second cache to need no asking.</summary>
    private const int NearBytes = 400_000;
    private const int VectorsPerWalk = 3;

    public override void CorrelateSparse(in RawColumn column, ReadOnlySpan<double> interleaved, Span<double> products)
    {
        nint lanes = products.Length, lastEarly = LastEarly(column, interleaved.Length);
        fixed (double* table = interleaved, target = products)
        {
            for (nint lane = 0; lane < lanes; lane += VectorsPerWalk * TVector.Width)
            {
                switch ((lanes - lane) / TVector.Width)
                {
                    case 1:
                        CorrelateWalk(column, table + lane, lanes, lastEarly, target + lane, vectors: 1);
                        break;
                    case 2:
                        CorrelateWalk(column, table + lane, lanes, lastEarly, target + lane, vectors: 2);
                        break;
                    default:
                        CorrelateWalk(column, table + lane, lanes, lastEarly, target + lane, vectors: 3);
                        break;
                }
            }
        }
    }

    public override void CombineSparse(in RawColumn column, ReadOnlySpan<double> factors, Span<double> interleaved)
    {
        nint lanes = factors.Length, lastEarly = LastEarly(column, interleaved.Length);
        fixed (double* table = interleaved, source = factors)
        {
            for (nint lane = 0; lane < lanes; lane += VectorsPerWalk * TVector.Width)
            {
                switch ((lanes - lane) / TVector.Width)
                {
                    case 1:
                        CombineWalk(column, table + lane, lanes, lastEarly, source + lane, vectors: 1);
                        break;
                    case 2:
                        CombineWalk(column, table + lane, lanes, lastEarly, source + lane, vectors: 2);
                        break;
                    default:
                        CombineWalk(column, table + lane, lanes, lastEarly, source + lane, vectors: 3);
                        break;
                }
            }
        }
    }

    public override void ScatterPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* factors, float* table, nint lanes)
    {
        for (nint lane = 0; lane < lanes; lane += VectorsPerWalk * 2 * TVector.Width)
        {
            switch ((lanes - lane) / (2 * TVector.Width))
            {
                case 1:
                    ScatterWalk(runs, values, rows, factors + lane, table + lane, lanes, vectors: 1);
                    break;
                case 2:
                    ScatterWalk(runs, values, rows, factors + lane, table + lane, lanes, vectors: 2);
                    break;
                default:
                    ScatterWalk(runs, values, rows, factors + lane, table + lane, lanes, vectors: 3);
                    break;
            }
        }
    }

    public override void GatherPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* table, float* sums, nint lanes)
    {
        for (nint lane = 0; lane < lanes; lane += VectorsPerWalk * 2 * TVector.Width)
        {
            switch ((lanes - lane) / (2 * TVector.Width))
            {
                case 1:
                    GatherWalk(runs, values, rows, table + lane, sums + lane, lanes, vectors: 1);
                    break;
                case 2:
                    GatherWalk(runs, values, rows, table + lane, sums + lane, lanes, vectors: 2);
                    break;
                default:
                    GatherWalk(runs, values, rows, table + lane, sums + lane, lanes, vectors: 3);
                    break;
            }
        }
    }

    private static nint LastEarly(in RawColumn column, long tableLength) => tableLength * sizeof(double) > NearBytes ? column.Count - RowsAhead : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AskFor(double* row, int vectors)
    {
        Cache.Prefetch(row);
        if (vectors > 1)
        {
            Cache.Prefetch(row + (vectors * TVector.Width) - 1);
        }
    }

    // Each walk is inlined with a constant number of vectors, which leaves no branch on it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CorrelateWalk(in RawColumn column, double* table, nint lanes, nint lastEarly, double* products, int vectors)
    {
        var x = (double*)column.Values;
        var rows = column.Rows;
        var shift = column.Shift;
        TVector first = default, second = default, third = default;
        for (nint k = 0, count = column.Count; k < count; k++)
        {
            if (k < lastEarly)
            {
                AskFor(table + (rows[k + RowsAhead] * lanes), vectors);
            }

            var value = TVector.Broadcast(x[k] - shift);
            var row = table + (rows[k] * lanes);
            first = TVector.MultiplyAdd(value, TVector.Load(row), first);
            second = vectors > 1 ? TVector.MultiplyAdd(value, TVector.Load(row + TVector.Width), second) : second;
            third = vectors > 2 ? TVector.MultiplyAdd(value, TVector.Load(row + (2 * TVector.Width)), third) : third;
        }

        var scale = TVector.Broadcast(column.Scale);
        Store(products, TVector.Multiply(first, scale), TVector.Multiply(second, scale), TVector.Multiply(third, scale), vectors);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CombineWalk(in RawColumn column, double* table, nint lanes, nint lastEarly, double* factors, int vectors)
    {
        var x = (double*)column.Values;
        var rows = column.Rows;
        var shift = column.Shift;
        var scale = TVector.Broadcast(column.Scale);
        TVector first = TVector.Multiply(Load(factors, 0, vectors), scale), second = TVector.Multiply(Load(factors, 1, vectors), scale);
        var third = TVector.Multiply(Load(factors, 2, vectors), scale);
        for (nint k = 0, count = column.Count; k < count; k++)
        {
            if (k < lastEarly)
            {
                AskFor(table + (rows[k + RowsAhead] * lanes), vectors);
            }

            var value = TVector.Broadcast(x[k] - shift);
            var row = table + (rows[k] * lanes);
            TVector.Store(row, TVector.MultiplyAdd(value, first, TVector.Load(row)));
            if (vectors > 1)
            {
                TVector.Store(row + TVector.Width, TVector.MultiplyAdd(value, second, TVector.Load(row + TVector.Width)));
            }

            if (vectors > 2)
            {
                TVector.Store(row + (2 * TVector.Width), TVector.MultiplyAdd(value, third, TVector.Load(row + (2 * TVector.Width))));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ScatterWalk(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* factors, float* table, nint lanes, int vectors)
    {
        foreach (ref readonly var run in runs)
        {
            var top = table + (run.FirstRow * lanes);
            var own = (double*)(factors + (run.Column * lanes));
            TVector first = Load(own, 0, vectors), second = Load(own, 1, vectors), third = Load(own, 2, vectors);
            for (var end = rows + run.Length; rows < end; rows++, values++)
            {
                var value = TVector.BroadcastSingle(*values);
                var row = (double*)(top + (*rows * lanes));
                TVector.Store(row, TVector.MultiplyAddSingles(value, first, TVector.Load(row)));
                if (vectors > 1)
                {
                    TVector.Store(row + TVector.Width, TVector.MultiplyAddSingles(value, second, TVector.Load(row + TVector.Width)));
                }

                if (vectors > 2)
                {
                    TVector.Store(row + (2 * TVector.Width), TVector.MultiplyAddSingles(value, third, TVector.Load(row + (2 * TVector.Width))));
                }
            }
        }
    }

    // The first vector has two sums in flight, since it may be the only one.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void GatherWalk(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* table, float* sums, nint lanes, int vectors)
    {
        foreach (ref readonly var run in runs)
        {
            var top = table + (run.FirstRow * lanes);
            var own = (double*)(sums + (run.Column * lanes));
            TVector first = Load(own, 0, vectors), second = Load(own, 1, vectors), third = Load(own, 2, vectors);
            TVector odd = default;
            for (var end = rows + run.Length; rows < end; rows += 2, values += 2)
            {
                TVector value = TVector.BroadcastSingle(values[0]), next = TVector.BroadcastSingle(values[1]);
                double* upper = (double*)(top + (rows[0] * lanes)), lower = (double*)(top + (rows[1] * lanes));
                first = TVector.MultiplyAddSingles(value, TVector.Load(upper), first);
                odd = TVector.MultiplyAddSingles(next, TVector.Load(lower), odd);
                if (vectors > 1)
                {
                    second = TVector.MultiplyAddSingles(value, TVector.Load(upper + TVector.Width), second);
                    second = TVector.MultiplyAddSingles(next, TVector.Load(lower + TVector.Width), second);
                }

                if (vectors > 2)
                {
                    third = TVector.MultiplyAddSingles(value, TVector.Load(upper + (2 * TVector.Width)), third);
                    third = TVector.MultiplyAddSingles(next, TVector.Load(lower + (2 * TVector.Width)), third);
                }
            }

            Store(own, TVector.MultiplyAddSingles(odd, TVector.BroadcastSingle(1), first), second, third, vectors);
        }
    }

    /// <summary>One of so many consecutive vectors; zero past the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Load(double* source, int index, int vectors) => index < vectors ? TVector.Load(source + (index * TVector.Width)) : default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(double* target, TVector first, TVector second, TVector third, int vectors)
    {
        TVector.Store(target, first);
        if (vectors > 1)
        {
            TVector.Store(target + TVector.Width, second);
        }

        if (vectors > 2)
        {
            TVector.Store(target + (2 * TVector.Width), third);
        }
    }
}
