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
    private ResidentColumns? resident;
    private int pendingCells;
    private int rows;

    public override int Rows => rows;

    public override int Columns => width;

    public override bool IsSparse => false;

    /// <summary>Gives the whole matrix without a copy, where the file's layout allows it.</summary>
    public Func<LongArray<double>>? Map { get; set; }

    /// <summary>Keeps the rows to come in memory, which saves a pass through the scratch space. Should more come, they all move there.</summary>
    public void Expect(long mostRows)
    {
        if (mostRows * width > PanelCells && mostRows <= Limits.MaxRows && Limits.FitsInMemory(2.0 * sizeof(double) * mostRows * width))
        {
            resident = new ResidentColumns(Limits.Reserve<double>(path, mostRows * width), (int)mostRows);
        }
    }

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
        var count = pendingCells / width;
        if (count == 0)
        {
            return;
        }

        if (count > resident?.Capacity - rows)
        {
            MakeRoom();
        }

        var offset = Scratch.Length;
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

    public override FeatureMatrix Take(ReadOnlySpan<int> columns)
    {
        var runs = Runs(columns);
        if (Map is not null && runs[0].Count == width)
        {
            return new FeatureMatrix(rows, width, Map());
        }

        if (resident is not null && runs.Zip(runs.Skip(1)).All(pair => pair.First.First < pair.Second.First))
        {
            return new FeatureMatrix(rows, columns.Length, resident.Compact(columns, rows));
        }

        MakeRoom();
        return Read(columns);
    }

    public override void MakeRoom()
    {
        (var held, resident) = (resident, null);
        if (held is not null && rows > 0)
        {
            (var count, var offset, rows) = (rows, Scratch.Length, 0);
            for (long cell = 0; cell < (long)count * width;)
            {
                var piece = held.Rows((int)(cell / count), (int)(cell % count), (int)Math.Min(count - (cell % count), PanelCells));
                Scratch.Append(MemoryMarshal.AsBytes(piece));
                cell += piece.Length;
            }

            AddPanel(count, offset);
        }

        held?.Release();
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var values = Limits.Reserve<double>(path, (long)rows * columns.Length);
        for (var k = 0; resident is not null && k < columns.Length; k++)
        {
            resident.Rows(columns[k], 0, rows).CopyTo(values.Slice((long)k * rows, rows));
        }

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

        if (resident is null)
        {
            Scratch.Append(MemoryMarshal.AsBytes(cells));
            return;
        }

        for (var k = 0; k < cells.Length / count; k++)
        {
            cells.Slice(k * count, count).CopyTo(resident.Rows(first + k, rows, count));
        }
    }

    private void AddPanel(int count, long offset)
    {
        if (resident is null)
        {
            panels.Add(new Panel(rows, count, new StoredArray(Scratch, offset, (long)count * width, ElementType.Of<double>())));
        }

        rows = Limits.Rows(path, (long)rows + count);
    }

    private sealed record Panel(int FirstRow, int Rows, StoredArray Values);
}
