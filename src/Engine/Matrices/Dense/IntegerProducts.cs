using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Multiplies a dense block's 16-bit copy by vectors rounded to 16 bits. Within a band of rows, the integer products are exact.</summary>
internal sealed unsafe class IntegerProducts(DenseBlock block, int layers) : CoarseProducts
{
    private const int Lanes = VectorKernels.Lanes;
    private const int LongestRun = 128;

    /// <summary>The rows laid into the table at a time, which stay in the cache until every lane is written.</summary>
    private const int RowsPerPiece = 512;

    /// <summary>Twice the unit roundoff of single precision.</summary>
    private const double Roundoff = 1.2e-7;

    private readonly int rows = block.Rows;
    private readonly int pairs = (block.Rows + 1) / 2;
    private readonly AlignedBuffer store = new();
    private readonly float[] totals = new float[layers * Lanes];
    private int lanesInUse;
    private double unit;

    /// <summary>The error that rounding either side can cause, and what each unit of a column's shift adds.</summary>
    private double sideError;
    private double otherError;
    private double shiftError;

    private Span<int> Table => MemoryMarshal.Cast<double, int>(store.Take(checked(layers * pairs * (Lanes / 2))));

    public override void Load(ReadOnlySpan<double[]> lanes, ReadOnlySpan<double> factors)
    {
        Span<double> sums = new double[totals.Length];
        var largest = 1e-300;
        for (var lane = 0; lane < lanes.Length; lane++)
        {
            fixed (double* values = lanes[lane])
            {
                for (var layer = 0; layer < layers; layer++)
                {
                    var (sum, squares, _) = VectorKernels.Best.Survey(Vector(values, layer, 1));
                    sums[(layer * Lanes) + lane] = factors[lane] * sum;
                    largest = Math.Max(largest, factors[lane] * Math.Sqrt(squares));
                }
            }
        }

        unit = largest / CoarseCopy.BandNorm;
        var largestTotal = 0.0;
        for (var k = 0; k < totals.Length; k++)
        {
            totals[k] = (float)(sums[k] / unit);
            largestTotal = Math.Max(largestTotal, Math.Abs(totals[k]));
        }

        lanesInUse = lanes.Length;
        Round(lanes, factors);
        BoundErrors(largestTotal);
    }

    public override void Estimate(ReadOnlySpan<ChosenColumn> columns, Span<float> estimates, Span<double> units, Span<double> errors)
    {
        var copy = block.Copy!;
        Span<RawColumn> run = stackalloc RawColumn[Math.Min(LongestRun, columns.Length)];
        for (var first = 0; first < columns.Length; first += LongestRun)
        {
            var count = Math.Min(LongestRun, columns.Length - first);
            for (int k = 0, j = first; k < count; k++, j++)
            {
                run[k] = copy.Raw(columns[j].Index, columns[j].Shift, columns[j].Scale);
                units[j] = unit * run[k].Scale;
                errors[j] = (copy.IsExact(columns[j].Index) ? sideError : 2 * sideError) + otherError + (shiftError * Math.Abs(run[k].Shift));
            }

            VectorKernels.Best.SketchDense(run[..count], Table, totals, lanesInUse, estimates[(first * Lanes)..]);
        }
    }

    private RawColumn Vector(double* values, int layer, double scale) =>
        new() { Values = values + ((nint)layer * rows), Element = Element.Double, Count = rows, Scale = scale };

    private void Round(ReadOnlySpan<double[]> lanes, ReadOnlySpan<double> factors)
    {
        Span<short> rounded = stackalloc short[RowsPerPiece];
        var roundedPairs = MemoryMarshal.Cast<short, int>(rounded);
        var table = Table;
        for (var layer = 0; layer < layers; layer++)
        {
            for (var row = 0; row < rows; row += RowsPerPiece)
            {
                var count = Math.Min(RowsPerPiece, rows - row);
                var piece = table.Slice(((layer * pairs) + (row / 2)) * Lanes, (count + 1) / 2 * Lanes);
                piece.Clear();
                rounded[Math.Min(count, RowsPerPiece - 1)] = 0;
                for (var lane = 0; lane < lanes.Length; lane++)
                {
                    fixed (double* values = lanes[lane])
                    {
                        VectorKernels.Best.Quantize(Vector(values, layer, factors[lane] / unit).Band(row, count), rounded);
                    }

                    for (int pair = 0, at = lane; at < piece.Length; pair++, at += Lanes)
                    {
                        piece[at] = roundedPairs[pair];
                    }
                }
            }
        }
    }

    // Rounding moves a vector by at most half a unit a row, and by Cauchy and Schwarz a product by that times the other's norm.
    // Single precision then adds up runs of 64 bands, those runs, and the squares of the layers.
    private void BoundErrors(double largestTotal)
    {
        var bands = Math.Ceiling((double)rows / VectorKernels.CoarseBand);
        var moved = 0.5 * Math.Sqrt(rows);
        var norm = (CoarseCopy.BandNorm * Math.Sqrt(bands)) + moved;
        var additions = Math.Min(bands, 64) + (bands / 64) + layers + 4;
        var spread = 1.001 * Math.Sqrt(layers);
        sideError = spread * moved * norm;
        otherError = spread * additions * Roundoff * norm * norm;
        shiftError = spread * ((additions * Roundoff * largestTotal) + (2e-16 * rows * 2 * moved * norm));
    }
}
