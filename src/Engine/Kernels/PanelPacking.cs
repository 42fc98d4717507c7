namespace GapSafe.Kernels;

/// <summary>Gathers values into panels.</summary>
internal static unsafe class PanelPacking
{
    /// <summary>Interleaves four consecutive vectors into the first four lanes of a panel.</summary>
    public static void SetFourLanes(ReadOnlySpan<double> vectors, Span<double> panel, int height)
    {
        nint rows = vectors.Length / 4;
        fixed (double* source = vectors, first = panel[..(int)(((rows - 1) * height) + 4)])
        {
            var target = first;
            for (var next = source; next < source + rows; next++, target += height)
            {
                target[0] = next[0];
                target[1] = next[rows];
                target[2] = next[2 * rows];
                target[3] = next[3 * rows];
            }
        }
    }

    /// <summary>Cuts a vector into one column for each of some panels, which lie a stride apart.</summary>
    public static void SetColumn(ReadOnlySpan<double> vector, Span<double> panels, int height, int stride)
    {
        var at = 0;
        for (; vector.Length > height; vector = vector[height..], at += stride)
        {
            for (var k = 0; k < height; k += 4)
            {
                vector.Slice(k, 4).CopyTo(panels.Slice(at + k, 4));
            }
        }

        vector.CopyTo(panels[at..]);
    }

    /// <summary>Fills a panel with chosen rows and columns of a square matrix, one row in each lane.</summary>
    public static void Gather(ReadOnlySpan<double> matrix, int stride, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> panel, int height)
    {
        fixed (double* source = matrix, first = panel[..(columns.Length * height)])
        {
            // Four rows at a time fit the nearest caches, where they are read in no order.
            for (var lane = 0; lane < rows.Length; lane += 4)
            {
                double* r0 = source + ((nint)rows[lane] * stride), r1 = source + ((nint)rows[Math.Min(lane + 1, rows.Length - 1)] * stride);
                double* r2 = source + ((nint)rows[Math.Min(lane + 2, rows.Length - 1)] * stride), r3 = source + ((nint)rows[Math.Min(lane + 3, rows.Length - 1)] * stride);
                var target = first + lane;
                foreach (var column in columns)
                {
                    target[0] = r0[column];
                    target[1] = r1[column];
                    target[2] = r2[column];
                    target[3] = r3[column];
                    target += height;
                }
            }
        }
    }
}
