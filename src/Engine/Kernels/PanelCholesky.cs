namespace GapSafe.Kernels;

/// <summary>A symmetric positive matrix and, in its place, its Cholesky factor L. The lower triangle is stored in panels of a few rows.</summary>
internal sealed class PanelCholesky(VectorKernels kernels)
{
    /// <summary>Rounding can take all of a pivot of a singular matrix; this share of its diagonal entry stands in.</summary>
    private const double LeastPivot = 1e-15;

    private readonly AlignedBuffer store = new();
    private readonly AlignedBuffer scratch = new();

    public PanelCholesky()
        : this(VectorKernels.Best)
    {
    }

    public int Height { get; } = kernels.PanelHeight;

    public int Order { get; private set; }

    public int Panels { get; private set; }

    /// <summary>The order, rounded up to whole panels.</summary>
    public int PaddedOrder => Panels * Height;

    private int BlockSize => Height * Height;

    public ref double this[int row, int column] => ref Panel(row / Height)[(column * Height) + (row % Height)];

    /// <summary>Makes room for a matrix. The caller then sets every entry on and below the diagonal.</summary>
    public void Reset(int order)
    {
        (Order, Panels) = (order, (order + Height - 1) / Height);
        store.Take(BlockSize * Panels * (Panels + 1) / 2);
    }

    /// <summary>Rows index × Height and on, column after column, through the diagonal block.</summary>
    public Span<double> Panel(int index) => store.Take(BlockSize * (index + 1) * (index + 2) / 2)[(BlockSize * index * (index + 1) / 2)..];

    /// <summary>Makes the matrix a multiple of the identity.</summary>
    public void SetDiagonal(double value)
    {
        store.Take(BlockSize * Panels * (Panels + 1) / 2).Clear();
        for (var row = 0; row < Order; row++)
        {
            this[row, row] = value;
        }
    }

    /// <summary>Adds values, given column after column, to some rows from a column on. What lies above the diagonal is left out.</summary>
    public void AddRectangle(int firstRow, int firstColumn, int rows, ReadOnlySpan<double> values)
    {
        var height = Height;
        for (int row = firstRow, end; row < firstRow + rows; row = end)
        {
            end = Math.Min(firstRow + rows, ((row / height) + 1) * height);
            var panel = Panel(row / height);
            var top = row / height * height;
            for (int column = firstColumn, from = -firstRow; column < end && from + firstRow < values.Length; column++, from += rows)
            {
                for (var own = Math.Max(row, column); own < end; own++)
                {
                    panel[(column * height) + own - top] += values[from + own];
                }
            }
        }
    }

    public void Factor()
    {
        for (var row = Order; row < PaddedOrder; row++)
        {
            var panel = Panel(Panels - 1);
            for (var column = 0; column <= row; column++)
            {
                panel[(column * Height) + (row % Height)] = column == row ? 1 : 0;
            }
        }

        Span<double> floors = stackalloc double[Height];
        for (var index = 0; index < Panels; index++)
        {
            var panel = Panel(index);
            var before = panel[..(index * BlockSize)];
            var diagonal = panel[before.Length..];
            for (var k = 0; k < Height; k++)
            {
                floors[k] = (LeastPivot * Math.Abs(diagonal[(k * Height) + k])) + 1e-300;
            }

            ForwardPanel(before, 0);
            kernels.SubtractPanelProduct(diagonal, before, before);
            FactorBlock(diagonal, floors);
        }
    }

    /// <summary>Replaces each row b of a panel by L⁻¹ b. The blocks before the first are zero, and are not touched.</summary>
    public void ForwardPanel(Span<double> panel, int firstBlock)
    {
        for (var (start, index) = (firstBlock * BlockSize, firstBlock); index * BlockSize < panel.Length; index++)
        {
            var factor = Panel(index);
            var end = index * BlockSize;
            kernels.SubtractPanelProduct(panel[end..], panel[start..end], factor[start..end]);
            kernels.SolveBlock(panel[end..], factor[end..]);
        }
    }

    /// <summary>x ← (L Lᵀ)⁻¹ x.</summary>
    public void Solve(Span<double> x)
    {
        var padded = scratch.Take(PaddedOrder);
        x.CopyTo(padded);
        padded[Order..].Clear();
        Forward(padded);
        Backward(padded);
        padded[..Order].CopyTo(x);
    }

    /// <summary>padded ← L⁻¹ padded.</summary>
    public void Forward(Span<double> padded)
    {
        var height = Height;
        for (var index = 0; index < Panels; index++)
        {
            var panel = Panel(index);
            var head = padded.Slice(index * height, height);
            kernels.SubtractPanelTimes(head, panel, padded[..(index * height)]);
            var triangle = panel[(index * BlockSize)..];
            for (var k = 0; k < height; k++)
            {
                var value = head[k] *= triangle[(k * height) + k];
                for (var row = k + 1; row < height; row++)
                {
                    head[row] -= triangle[(k * height) + row] * value;
                }
            }
        }
    }

    /// <summary>padded ← L⁻ᵀ padded.</summary>
    public void Backward(Span<double> padded)
    {
        var height = Height;
        for (var index = Panels - 1; index >= 0; index--)
        {
            var panel = Panel(index);
            var head = padded.Slice(index * height, height);
            var triangle = panel[(index * BlockSize)..];
            for (var k = height - 1; k >= 0; k--)
            {
                var value = head[k];
                for (var row = height - 1; row > k; row--)
                {
                    value -= triangle[(k * height) + row] * head[row];
                }

                head[k] = value * triangle[(k * height) + k];
            }

            kernels.SubtractPanelTransposedTimes(padded[..(index * height)], panel, head);
        }
    }

    // Leaves reciprocals on the diagonal, so that solves need not divide.
    private void FactorBlock(Span<double> block, ReadOnlySpan<double> floors)
    {
        var height = Height;
        Span<double> row = stackalloc double[height];
        for (var k = 0; k < height; k++)
        {
            var column = block.Slice(k * height, height);
            for (var earlier = 0; earlier < k; earlier++)
            {
                row[earlier] = block[(earlier * height) + k];
            }

            kernels.SubtractPanelTimes(column, block, row[..k]);
            var reciprocal = 1 / Math.Sqrt(Math.Max(column[k], floors[k]));
            for (var below = 0; below < height; below++)
            {
                column[below] = below > k ? column[below] * reciprocal : 0;
            }

            column[k] = reciprocal;
        }
    }
}
