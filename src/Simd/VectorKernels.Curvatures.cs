using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Products with the Hessians of a loss and of a penalty: a diagonal, and a rank-one term for each row or block.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    public override void AddRankOnes(
        ReadOnlySpan<RankOne> terms, ReadOnlySpan<double> left, ReadOnlySpan<double> right, ReadOnlySpan<double> vector, Span<double> result)
    {
        fixed (double* a = left[..vector.Length], b = right[..vector.Length], v = vector, target = result[..vector.Length])
        {
            foreach (ref readonly var term in terms)
            {
                ArgumentOutOfRangeException.ThrowIfGreaterThan(term.End, vector.Length);
                var length = term.Gain * ShortDot(b, v, term.Start, term.End);
                var spread = TVector.Broadcast(length);
                nint k = term.Start;
                for (; k + TVector.Width <= term.End; k += TVector.Width)
                {
                    TVector.Store(target + k, TVector.MultiplyAdd(TVector.Load(a + k), spread, TVector.Load(target + k)));
                }

                for (; k < term.End; k++)
                {
                    target[k] += a[k] * length;
                }
            }
        }
    }

    public override void SumWeighed(in SingleRows rows, float* sums)
    {
        var (one, minusOne) = (TVector.BroadcastSingle(1), TVector.BroadcastSingle(-1));
        float* values = rows.Values, weights = rows.Weights;
        nint lanes = rows.Lanes;
        for (nint row = 0; row < rows.Count; row++, values += lanes, weights += lanes)
        {
            var mean = rows.InverseTotals is null ? default : RowMean(values, weights, lanes, rows.InverseTotals[row]);
            for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
            {
                var centred = TVector.MultiplyAddSingles(mean, minusOne, LoadSingles(values + lane));
                var weighed = TVector.MultiplyAddSingles(centred, LoadSingles(weights + lane), default);
                TVector.Store((double*)(sums + lane), TVector.MultiplyAddSingles(weighed, one, LoadSingles(sums + lane)));
            }
        }
    }

    public override void Weigh(in SingleRows rows, float* shifts)
    {
        var minusOne = TVector.BroadcastSingle(-1);
        float* values = rows.Values, weights = rows.Weights;
        nint lanes = rows.Lanes;
        for (nint row = 0; row < rows.Count; row++, values += lanes, weights += lanes)
        {
            TVector total = default, mean = default;
            if (rows.InverseTotals is not null)
            {
                for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
                {
                    var shifted = TVector.MultiplyAddSingles(LoadSingles(shifts + lane), minusOne, LoadSingles(values + lane));
                    total = TVector.MultiplyAddSingles(shifted, LoadSingles(weights + lane), total);
                }

                mean = TVector.BroadcastSingle(TVector.SumSingles(total) * rows.InverseTotals[row]);
            }

            for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
            {
                var shifted = TVector.MultiplyAddSingles(LoadSingles(shifts + lane), minusOne, LoadSingles(values + lane));
                var centred = TVector.MultiplyAddSingles(mean, minusOne, shifted);
                TVector.Store((double*)(values + lane), TVector.MultiplyAddSingles(centred, LoadSingles(weights + lane), default));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector LoadSingles(float* source) => TVector.Load((double*)source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector RowMean(float* values, float* weights, nint lanes, float inverseTotal)
    {
        TVector total = default;
        for (nint lane = 0; lane < lanes; lane += 2 * TVector.Width)
        {
            total = TVector.MultiplyAddSingles(LoadSingles(values + lane), LoadSingles(weights + lane), total);
        }

        return TVector.BroadcastSingle(TVector.SumSingles(total) * inverseTotal);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ShortDot(double* left, double* right, nint start, nint end)
    {
        TVector sums = default;
        var k = start;
        for (; k + TVector.Width <= end; k += TVector.Width)
        {
            sums = TVector.MultiplyAdd(TVector.Load(left + k), TVector.Load(right + k), sums);
        }

        var sum = TVector.Sum(sums);
        for (; k < end; k++)
        {
            sum += left[k] * right[k];
        }

        return sum;
    }
}
