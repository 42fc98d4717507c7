using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

/// <summary>Takes a dense matrix by rows or by columns.</summary>
internal sealed class DenseStore(string path, int width, ByteStore scratch) : ColumnStore(scratch)
{
    private const int PanelCells = 1 << 20;
    private const int TileColumns = 8;

    private readonly List<Panel> panels = [];
    private readonly int panelRows = Math.Max(PanelCells / width, Math.Clamp(4 * PanelCells / width, 1, 8));
    private double[] pending = [];
    private double[] transposed = [];
    private int pendingCells;
    private int rows;

    public override int Rows => rows;

    public override int Columns => width;

    public override bool IsSparse => false;

    /// <summary>Gives the whole matrix without a copy, where the file's layout allows it.</summary>
    public Func<LongArray<double>>? Map { get; set; }

    /// <summary>Adds whole rows, one after the other. <see cref="Flush"/> must follow the last.</summary>
    public void AddRows(ReadOnlySpan<double> cells)
    {
        while (!cells.IsEmpty)
        {
            var count = Math.Min(cells.Length, (panelRows * width) - pendingCells);
            if (pendingCells + count > pending.Length)
            {
                Array.Resize(ref pending, pendingCells == 0 ? count : panelRows * width);
            }

            cells[..count].CopyTo(pending.AsSpan(pendingCells));
            cells = cells[count..];
            pendingCells += count;
            if (pendingCells == panelRows * width)
            {
                Flush();
            }
        }
    }

    public void Flush()
    {
        var (count, offset) = (pendingCells / width, Scratch.Length);
        if (count == 0)
        {
            return;
        }

        var step = Math.Min(width, Math.Max(StoredArray.Piece / count, TileColumns));
        transposed = transposed.Length >= step * count ? transposed : new double[step * count];
        for (var first = 0; first < width; first += step)
        {
            var part = transposed.AsSpan(0, Math.Min(step, width - first) * count);
            Transpose(pending.AsSpan(first), width, count, part);
            AppendColumns(first, count, part);
        }

        pendingCells = 0;
        AddPanel(count, offset);
    }

    /// <summary>Adds rows that arrive one column at a time.</summary>
    public void AddColumns(int count, IEnumerable<double[]> columns)
    {
        var offset = Scratch.Length;
        foreach (var (index, cells) in columns.Index())
        {
            AppendColumns(index, count, cells);
        }

        AddPanel(count, offset);
    }

    /// <summary>Adds rows that are stored by columns already, and leaves them where they are.</summary>
    public void AddStored(int count, StoredArray values, CancellationToken cancellation)
    {
        Inspect(values, cancellation);
        panels.Add(new Panel(rows, count, values));
        rows += count;
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        if (Map is not null && columns.Length == width)
        {
            return new FeatureMatrix(rows, width, Map());
        }

        var values = Limits.Reserve<double>(path, (long)rows * columns.Length);
        var buffer = new double[Math.Min(StoredArray.Piece, values.Length)];
        var runs = Runs(columns);
        foreach (var panel in panels)
        {
            runs.ForEach(run => Copy(panel, run, values, buffer));
        }

        return new FeatureMatrix(rows, columns.Length, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(ReadOnlySpan<double> source, int stride, int count, Span<double> target)
    {
        var columns = target.Length / count;
        for (var first = 0; first < columns; first += TileColumns)
        {
            var tile = Math.Min(TileColumns, columns - first);
            for (var row = 0; row < count; row++)
            {
                var at = (first * count) + row;
                foreach (var value in source.Slice((row * stride) + first, tile))
                {
                    target[at] = value;
                    at += count;
                }
            }
        }
    }

    private void Copy(Panel panel, ColumnRun run, LongArray<double> target, double[] buffer)
    {
        if (panel.Rows == rows)
        {
            panel.Values.Read((long)run.First * rows, target, (long)run.Position * rows, (long)run.Count * rows);
            return;
        }

        var step = Math.Max(buffer.Length / panel.Rows, 1);
        for (var done = 0; done < run.Count; done += step)
        {
            var (from, to) = ((long)(run.First + done) * panel.Rows, ((long)(run.Position + done) * rows) + panel.FirstRow);
            if (step == 1)
            {
                panel.Values.Read(from, target, to, panel.Rows);
                continue;
            }

            var count = Math.Min(step, run.Count - done);
            panel.Values.Read(from, buffer.AsSpan(0, count * panel.Rows));
            for (var k = 0; k < count; k++)
            {
                buffer.AsSpan(k * panel.Rows, panel.Rows).CopyTo(target.Slice(to + ((long)k * rows), panel.Rows));
            }
        }
    }

    private void AppendColumns(int first, int count, ReadOnlySpan<double> cells)
    {
        for (var k = AllFinite(cells) ? cells.Length : 0; k < cells.Length; k += count)
        {
            if (!AllFinite(cells.Slice(k, count)))
            {
                MarkIrregular(first + (k / count));
            }
        }

        Scratch.Append(MemoryMarshal.AsBytes(cells));
    }

    private void AddPanel(int count, long offset)
    {
        panels.Add(new Panel(rows, count, new StoredArray(Scratch, offset, (long)count * width, ElementType.Of<double>())));
        rows = Limits.Rows(path, (long)rows + count);
    }

    private sealed record Panel(int FirstRow, int Rows, StoredArray Values);
}
