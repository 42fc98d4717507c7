using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>Gathers values into panels.</summary>
internal static unsafe class PanelPacking
{
    /// <summary>Interleaves some rows of the first dense columns, each row times its factor. Lanes beyond the columns are zero.</summary>
    [MethodImpl(VectorKernels.Hot)]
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
                for (nint k = row[0]; k <= row[rows.Length - 1] && Sse.IsSupported; k += 8)
                {
                    Sse.Prefetch1(next + k);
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

    /// <summary>Sets each column of a panel to the entries of one chosen vector at the given places, one for each lane.</summary>
    [MethodImpl(VectorKernels.Hot)]
    public static void Gather(ReadOnlySpan<double[]> vectors, ReadOnlySpan<int> chosen, ReadOnlySpan<int> places, Span<double> panel, int height)
    {
        fixed (double* first = panel[..(chosen.Length * height)])
        fixed (int* place = places)
        {
            var target = first;
            foreach (var vector in chosen)
            {
                fixed (double* source = vectors[vector])
                {
                    for (nint lane = 0; lane < places.Length; lane++)
                    {
                        target[lane] = source[place[lane]];
                    }
                }

                target += height;
            }
        }
    }
}
