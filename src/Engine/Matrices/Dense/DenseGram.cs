using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Xᵀ W X for dense columns. Each band of rows is packed into panels, which the factorisation's own kernel multiplies.</summary>
internal sealed class DenseGram
{
    /// <summary>Few enough rows for two panels to stay in the first cache.</summary>
    private const int BandRows = 128;

    /// <summary>The bands packed at a time, so that each column is read in long stretches. They may take this many entries.</summary>
    private const int MostBands = 4;
    private const int MostPacked = 2_000_000;

    /// <summary>Packing does not pay for fewer new rows of the product.</summary>
    private const int FewestPacked = 32;

    private readonly PanelCholesky target;
    private readonly ScaledColumn[] columns;
    private readonly int firstRow;
    private readonly double[] weights;
    private readonly int rowsAtOnce;
    private readonly AlignedBuffer packed;

    private DenseGram(PanelCholesky target, ScaledColumn[] columns, int firstRow, double[] weights, AlignedBuffer packed)
    {
        this.target = target;
        this.columns = columns;
        this.firstRow = firstRow;
        this.weights = weights;
        this.packed = packed;
        rowsAtOnce = Math.Min(BandRows * Math.Clamp(MostPacked / (BandRows * columns.Length), 1, MostBands), weights.Length);
        packed.Take(Panels * PanelLength);
    }

    private int Height => target.Height;

    private int Panels => (columns.Length + Height - 1) / Height;

    private int PanelLength => (rowsAtOnce + 1) * Height;

    /// <inheritdoc cref="GramProduct.AddTo"/>
    public static void AddTo(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room)
    {
        if (run.Length - firstRow < FewestPacked)
        {
            GramProduct.AddByVectors(target, run, firstRow, weights, room);
            return;
        }

        room.Reset(0);
        var gram = new DenseGram(target, run.ToArray(), firstRow, weights, room.Scratch);
        var newPanels = gram.Panels - (firstRow / gram.Height);
        for (var next = 0; next < weights.Length; next += gram.rowsAtOnce)
        {
            var (row, rows) = (next, Math.Min(gram.rowsAtOnce, weights.Length - next));
            room.Workers.Run(gram.Panels, (index, _) => gram.Pack(index, row, rows));

            // The last panels are the longest, and go first.
            room.Workers.Run(newPanels, (task, _) => gram.Multiply(gram.Panels - 1 - task, row, rows));
        }
    }

    private Span<double> Panel(int index) => packed.Take(Panels * PanelLength).Slice(index * PanelLength, PanelLength);

    private void Pack(int index, int row, int rows)
    {
        var height = Height;
        Span<double> bands = stackalloc double[4 * rows];
        for (var lane = 0; lane < height; lane += 4)
        {
            for (int k = 0, j = (index * height) + lane; k < 4; k++, j++)
            {
                if (j < columns.Length)
                {
                    columns[j].Read(row, bands.Slice(k * rows, rows));
                }
                else
                {
                    bands.Slice(k * rows, rows).Clear();
                }
            }

            PanelPacking.SetFourLanes(bands, Panel(index)[lane..], height);
        }
    }

    private void Multiply(int index, int row, int rows)
    {
        var height = Height;
        var firstLane = Math.Max(firstRow - (index * height), 0);
        Span<double> left = stackalloc double[BandRows * height];
        var sums = target.Panel(index);
        for (var first = 0; first < rows; first += BandRows)
        {
            var own = left[..(Math.Min(BandRows, rows - first) * height)];
            for (var k = 0; k * height < own.Length; k++)
            {
                own[((k * height) + firstLane)..((k + 1) * height)].SetAll(-weights[row + first + k]);
            }

            VectorKernels.Best.Multiply(own, Panel(index)[(first * height)..], own);
            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(sums[(earlier * height * height)..], own, Panel(earlier)[(first * height)..]);
            }
        }
    }
}
