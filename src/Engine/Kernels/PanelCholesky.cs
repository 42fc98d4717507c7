using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>A symmetric positive matrix and, in its place, its Cholesky factor L. The lower triangle is stored in panels of a few rows.</summary>
/// <remarks>This part holds the entries. Rows can be added without moving any, and the factor can follow.</remarks>
internal sealed unsafe partial class PanelCholesky(VectorKernels kernels)
{
    private readonly List<AlignedBuffer> slabs = [];
    private nint[] starts = [];

    public PanelCholesky()
        : this(VectorKernels.Best)
    {
    }

    /// <summary>The threads that factor and solve. They change no result.</summary>
    public Workers Workers { get; init; } = Workers.One;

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
        Order = order;
        Panels = (order + Height - 1) / Height;
        while (starts.Length < Panels)
        {
            AddSlab(Math.Max(Panels, starts.Length + (starts.Length / 8) + 1));
        }
    }

    /// <summary>Adds rows of zeros, and keeps the others.</summary>
    public void Grow(int order)
    {
        var known = Order;
        Reset(order);
        for (var index = known / Height; index < Panels; index++)
        {
            ClearLanes(index, Math.Max(known - (index * Height), 0), Height);
        }
    }

    /// <summary>Rows index × Height and on, column after column, through the diagonal block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Panel(int index) => new((double*)starts[index], BlockSize * (index + 1));

    /// <summary>Makes the matrix a multiple of the identity.</summary>
    public void SetDiagonal(double value)
    {
        for (var index = 0; index < Panels; index++)
        {
            Panel(index).Clear();
        }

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
            var top = row / height * height;
            end = Math.Min(firstRow + rows, top + height);
            var panel = Panel(row / height);
            for (int column = firstColumn, from = 0; column < end && from < values.Length; column++, from += rows)
            {
                for (var own = Math.Max(row, column); own < end; own++)
                {
                    panel[(column * height) + own - top] += values[from + own - firstRow];
                }
            }
        }
    }

    private void AddSlab(int panels)
    {
        var known = starts.Length;
        var slab = new AlignedBuffer();
        var length = checked(BlockSize * ((panels * (panels + 1)) - (known * (known + 1))) / 2);
        var next = (double*)Unsafe.AsPointer(ref slab.Take(length)[0]);
        slabs.Add(slab);
        var grown = new nint[panels];
        Array.Copy(starts, grown, known);
        for (var index = known; index < panels; index++)
        {
            grown[index] = (nint)next;
            next += BlockSize * (index + 1);
        }

        starts = grown;
    }

    private void ClearLanes(int index, int firstLane, int endLane)
    {
        var panel = Panel(index);
        if (endLane - firstLane == Height)
        {
            panel.Clear();
            return;
        }

        for (int column = 0, height = Height; column < panel.Length; column += height)
        {
            for (var lane = firstLane; lane < endLane; lane++)
            {
                panel[column + lane] = 0;
            }
        }
    }

    /// <summary>Fills the last panel with rows of the identity.</summary>
    private void Pad()
    {
        if (Order < PaddedOrder)
        {
            ClearLanes(Panels - 1, Order % Height, Height);
        }

        for (var row = Order; row < PaddedOrder; row++)
        {
            this[row, row] = 1;
        }
    }
}
