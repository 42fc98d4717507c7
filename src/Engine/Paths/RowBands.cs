using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Paths;

/// <summary>Receives some rising rows of one part, and the columns' values in them. Both are void after the call.</summary>
internal delegate void BandReader(int part, ReadOnlySpan<int> rows, ScaledColumn[] columns);

/// <summary>Deals the rows of some columns to their parts, such as folds, in one pass. Each part gets its rows as short dense matrices.</summary>
/// <param name="columns">They are read with their shift and scale.</param>
/// <param name="partOf">Each row's part, or −1 to pass it over.</param>
/// <param name="parts">The number of parts.</param>
internal sealed class RowBands(ScaledColumn[] columns, int[] partOf, int parts)
{
    private const int ColumnsPerTask = 16;

    /// <summary>The most rows read from a column at a time.</summary>
    private const int LongestBand = 1 << 14;

    private readonly int capacity = Capacity(columns.Length);
    private readonly SpanList<int>[] rows = new SpanList<int>[parts];
    private readonly LongArray<double>[] values = new LongArray<double>[parts];

    /// <summary>The most rows that a part gets at a time: enough to pay for a product, and no power of two, which would crowd the cache's sets.</summary>
    public static int Capacity(int columns) => columns <= 1024 ? 1008 : 504;

    public void Read(BandReader reader, Workers workers, CancellationToken cancellation)
    {
        for (var part = 0; part < parts; part++)
        {
            rows[part] = new();
            values[part] = new((long)capacity * columns.Length);
        }

        var bands = new double[workers.Threads][];
        var tasks = (columns.Length + ColumnsPerTask - 1) / ColumnsPerTask;
        for (int first = 0, end; first < partOf.Length; first = end)
        {
            end = Deal(first);
            workers.Run(tasks, (task, worker) =>
            {
                bands[worker] ??= new double[LongestBand];
                Gather(task, first, bands[worker].AsSpan(0, end - first));
            }, cancellation);
            for (var part = 0; part < parts; part++)
            {
                if (rows[part].Count > 0)
                {
                    reader(part, rows[part].Span, BandOf(part));
                    rows[part].Clear();
                }
            }
        }

        Array.ForEach(values, buffer => buffer.Dispose());
    }

    /// <summary>Lists the parts' rows from the first on, until one part is full. Returns the band's end.</summary>
    private int Deal(int first)
    {
        var end = first;
        for (var isFull = false; !isFull && end < partOf.Length && end - first < LongestBand; end++)
        {
            if (partOf[end] >= 0)
            {
                rows[partOf[end]].Add(end);
                isFull = rows[partOf[end]].Count == capacity;
            }
        }

        return end;
    }

    private void Gather(int task, int first, Span<double> band)
    {
        for (var j = task * ColumnsPerTask; j < Math.Min(columns.Length, (task + 1) * ColumnsPerTask); j++)
        {
            var isRead = false;
            for (var part = 0; part < parts; part++)
            {
                var own = rows[part].Span;
                var target = values[part].Slice((long)j * own.Length, own.Length);
                if (own.Length == band.Length)
                {
                    columns[j].Read(first, target);
                    continue;
                }

                if (!isRead && own.Length > 0)
                {
                    columns[j].Read(first, band);
                    isRead = true;
                }

                for (var k = 0; k < own.Length; k++)
                {
                    target[k] = band[own[k] - first];
                }
            }
        }
    }

    private ScaledColumn[] BandOf(int part)
    {
        var matrix = new FeatureMatrix(rows[part].Count, columns.Length, values[part]);
        var band = new ScaledColumn[columns.Length];
        for (var j = 0; j < band.Length; j++)
        {
            band[j] = new(matrix.Column(j), 0, 1);
        }

        return band;
    }
}
