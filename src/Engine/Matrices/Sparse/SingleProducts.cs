using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Multiplies a sparse block by vectors in single precision, with columns and vectors scaled to a weighted norm of at most 1.</summary>
internal sealed class SingleProducts(SparseBlock block, double[] rowWeights, int layers) : CoarseProducts
{
    private const int Lanes = VectorKernels.Lanes;

    /// <summary>Twice the unit roundoff. By Cauchy and Schwarz, a sum of k such products is off by less than k of these.</summary>
    private const double Roundoff = 1.2e-7;

    private const int LongestRun = 128;

    /// <summary>The entries of each lane that are laid into the table at a time, which stay in the cache until every lane is written.</summary>
    private const int Piece = 256;

    private readonly AlignedBuffer store = new();
    private readonly double[] inverseWeights = rowWeights.Map(weight => weight > 1e-300 ? 1 / weight : 0);
    private int lanesInUse;
    private double unit;

    private Span<float> Table => MemoryMarshal.Cast<double, float>(store.Take(checked(layers * block.Rows * (Lanes / 2))));

    public override void Load(ReadOnlySpan<double[]> lanes, ReadOnlySpan<double> factors)
    {
        lanesInUse = lanes.Length;
        unit = 1e-300;
        for (var lane = 0; lane < lanes.Length; lane++)
        {
            var squares = 0.0;
            for (var layer = 0; layer < layers; layer++)
            {
                squares += VectorKernels.Best.Moments(lanes[lane].AsSpan(layer * block.Rows, block.Rows), inverseWeights).Squares;
            }

            unit = Math.Max(unit, factors[lane] * Math.Sqrt(squares));
        }

        var table = Table;
        var rowLength = layers * Lanes;
        var height = Math.Max(Piece / layers, 16);
        for (var first = 0; first < block.Rows; first += height)
        {
            var piece = table.Slice(first * rowLength, Math.Min(height, block.Rows - first) * rowLength);
            piece.Clear();
            for (var lane = 0; lane < lanes.Length; lane++)
            {
                var (values, factor) = (lanes[lane], factors[lane] / unit);
                for (var layer = 0; layer < layers; layer++)
                {
                    for (int k = (layer * block.Rows) + first, at = (layer * Lanes) + lane; at < piece.Length; k++, at += rowLength)
                    {
                        piece[at] = (float)(values[k] * factor);
                    }
                }
            }
        }
    }

    public override void Estimate(ReadOnlySpan<ChosenColumn> columns, Span<float> estimates, Span<double> units, Span<double> errors)
    {
        Span<RawColumn> run = stackalloc RawColumn[Math.Min(LongestRun, columns.Length)];
        for (var first = 0; first < columns.Length; first += LongestRun)
        {
            var count = Math.Min(LongestRun, columns.Length - first);
            for (int k = 0, j = first; k < count; k++, j++)
            {
                var (index, shift, scale, size) = columns[j];
                var bounds = block.ColumnStarts.Slice(index, 2);
                run[k] = block.Raw(bounds[0], (int)(bounds[1] - bounds[0]), shift, scale / size);
                var operations = (double)run[k].Count + layers + 8;
                units[j] = unit * size;
                errors[j] = operations < 1 / (2 * Roundoff) ? operations * Roundoff : 2;
            }

            VectorKernels.Best.SketchSparse(run[..count], block.Rows, Table, lanesInUse, estimates[(first * Lanes)..]);
        }
    }
}
