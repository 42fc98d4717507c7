using GapSafe.Kernels;
using GapSafe.Scans;

namespace GapSafe.Matrices;

/// <summary>The weighted Gram matrix of dense columns, in one pass over them.</summary>
internal static class GramProduct
{
    /// <summary>The rows packed at a time: few enough for the packed panels to stay in the cache.</summary>
    private const int RowsPerChunk = 192;

    /// <summary>The rows are summed in this many stripes, whatever the number of threads.</summary>
    private const int Stripes = 4;

    public static PanelCholesky Of(ScaledColumn[] columns, ScanSetting setting, int threads, CancellationToken cancellation)
    {
        var (counted, weights) = (setting.CountedRows(), setting.RowWeights);
        var parts = new PanelCholesky[Stripes];
        Workers.Run(Stripes, threads, (stripe, _) =>
        {
            int first = (int)((long)counted.Length * stripe / Stripes), end = (int)((long)counted.Length * (stripe + 1) / Stripes);
            parts[stripe] = NegatedGram(columns, weights, counted.AsSpan(first..end), cancellation);
        }, cancellation);

        for (var index = 0; index < parts[0].Panels; index++)
        {
            var sum = parts[0].Panel(index);
            for (var stripe = 0; stripe < Stripes; stripe++)
            {
                VectorKernels.Best.AddScaled(sum, stripe == 0 ? -2 : -1, parts[stripe].Panel(index));
            }
        }

        return parts[0];
    }

    private static PanelCholesky NegatedGram(ScaledColumn[] columns, double[] weights, ReadOnlySpan<int> rows, CancellationToken cancellation)
    {
        var gram = new PanelCholesky();
        gram.Reset(columns.Length);
        gram.SetDiagonal(0);
        var (height, roots) = (gram.Height, new double[RowsPerChunk]);
        var packed = new AlignedBuffer().Take(gram.PaddedOrder * RowsPerChunk);
        for (; !rows.IsEmpty; rows = rows[Math.Min(RowsPerChunk, rows.Length)..])
        {
            cancellation.ThrowIfCancellationRequested();
            var chunk = rows[..Math.Min(RowsPerChunk, rows.Length)];
            var length = chunk.Length * height;
            for (var k = 0; k < chunk.Length; k++)
            {
                roots[k] = Math.Sqrt(weights[chunk[k]]);
            }

            for (var index = 0; index < gram.Panels; index++)
            {
                var panel = packed.Slice(index * length, length);
                var target = gram.Panel(index);
                PanelPacking.Pack(columns.AsSpan(index * height), chunk, roots, panel);
                for (var earlier = 0; earlier <= index; earlier++)
                {
                    VectorKernels.Best.SubtractPanelProduct(target[(earlier * height * height)..], panel, packed[(earlier * length)..]);
                }
            }
        }

        return gram;
    }
}
