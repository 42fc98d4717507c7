using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>Gathers values into panels.</summary>
internal static unsafe class PanelPacking
{
    /// <summary>Interleaves some rows of the first dense columns, each row times its factor. Lanes beyond the columns are zero.</summary>
    public static void Pack(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<int> rows, ReadOnlySpan<double> factors, Span<double> panel)
    {
        nint height = panel.Length / rows.Length;
        if (columns.Length < height)
        {
            panel.Clear();
        }

        fixed (double* first = panel, factor = factors[..rows.Length])
        fixed (int* row = rows)
        {
            for (var lane = 0; lane < height && lane < columns.Length; lane++)
            {
                // A column gives too few rows at a time for the hardware to see a stream. Ask for those of the next panel.
                var next = columns[(int)((lane + height) % columns.Length)].Data.ValuesAddress;
                for (nint k = row[0]; k <= row[rows.Length - 1]; k += 8)
                {
                    Cache.Prefetch(next + k);
                }

                var source = columns[lane].Data.ValuesAddress;
                var (shift, scale) = (columns[lane].Shift, columns[lane].Scale);
                var target = first + lane;
                for (nint k = 0; k < rows.Length; k++, target += height)
                {
                    *target = (source[row[k]] - shift) * scale * factor[k];
                }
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
