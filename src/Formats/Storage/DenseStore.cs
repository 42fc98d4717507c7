using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;
using GapSafe.Matrices.Dense;

namespace GapSafe.Formats.Storage;

/// <summary>Takes a dense matrix by rows or by columns, and keeps its cells as doubles or as floats.</summary>
internal sealed class DenseStore<T>(string path, int width, ByteStore scratch) : ColumnStore(scratch), IFloatStore
    where T : unmanaged, INumber<T>
{
    private const int PanelCells = 1 << 20;
    private const int TileColumns = 8;

    private readonly List<Panel> panels = [];
    private readonly HashSet<int> needsDoubles = [];
    private readonly int panelRows = Math.Max(PanelCells / width, Math.Clamp(4 * PanelCells / width, 1, 8));
    private T[] pending = [];
    private T[] transposed = [];
    private ResidentColumns<T>? resident;
    private ColumnRanges<T>? ranges;
    private int pendingCells;
    private int rows;

    public override int Rows => rows;

    public override int Columns => width;

    public override bool IsSparse => false;

    /// <summary>Gives the whole matrix without a copy, where the file's layout allows it.</summary>
    public Func<LongArray<T>>? Map { get; set; }

    /// <summary>Whether columns that arrive as doubles were floats in the file, or some of them. Each is then checked.</summary>
    public bool FromFloats { get; init; }

    /// <summary>Whether to spare the pass that finds each column's range, as for a matrix that a program wrote.</summary>
    public bool SkipsRanges { get; init; }

    private ColumnRanges<T>? Ranges => SkipsRanges ? null : ranges ??= new ColumnRanges<T>(width);

    public override (double Least, double Greatest)? RangeOf(int column) => ranges?[column];

    /// <summary>Keeps the rows to come in memory, which saves a pass through the scratch space. Should more come, they all move there.</summary>
    public void Expect(long mostRows)
    {
        if (mostRows * width > PanelCells && mostRows <= Limits.MaxRows && Limits.FitsInMemory(2.0 * Unsafe.SizeOf<T>() * mostRows * width))
        {
            resident = new ResidentColumns<T>(Limits.Reserve<T>(path, mostRows * width), (int)mostRows);
        }
    }

    /// <summary>Adds whole rows, one after the other. <see cref="Flush"/> must follow the last.</summary>
    public void AddRows(ReadOnlySpan<T> cells)
    {
        Ranges?.AddRows(cells);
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
        transposed = transposed.Length >= step * count ? transposed : new T[step * count];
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
    public void AddColumns(int count, IEnumerable<T[]> columns)
    {
        var offset = Scratch.Length;
        foreach (var (index, cells) in columns.Index())
        {
            AppendColumns(index, count, cells);
            Ranges?.AddColumn(index, cells);
            if (FromFloats && cells is double[] numbers && !Floats.Hold(numbers))
            {
                needsDoubles.Add(index);
            }
        }

        AddPanel(count, offset);
    }

    /// <summary>Adds rows that are stored by columns already, and leaves them where they are.</summary>
    public void AddStored(int count, StoredArray values, CancellationToken cancellation)
    {
        Inspect<T>(values, cancellation);
        panels.Add(new Panel(rows, count, values));
        rows += count;
    }

    public bool FitFloats(int[] columns) => typeof(T) == typeof(float) || (FromFloats && !Array.Exists(columns, needsDoubles.Contains));

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => Read<double>(columns);

    public FeatureMatrix ReadFloats(ReadOnlySpan<int> columns) => Read<float>(columns);

    public override FeatureMatrix Take(ReadOnlySpan<int> columns) => Take<double>(columns);

    public FeatureMatrix TakeFloats(ReadOnlySpan<int> columns) => Take<float>(columns);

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(ReadOnlySpan<T> source, int stride, int count, Span<T> target)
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

    private FeatureMatrix Take<TValue>(ReadOnlySpan<int> columns)
        where TValue : unmanaged, INumber<TValue>
    {
        var runs = Runs(columns);
        var isSameType = typeof(TValue) == typeof(T);
        if (isSameType && Map is not null && runs[0].Count == width)
        {
            return new(new DenseBlock<T>(rows, width, Map()));
        }

        if (isSameType && resident is not null && SparseOrder.Rises(columns))
        {
            return new(new DenseBlock<T>(rows, columns.Length, resident.Compact(columns, rows)));
        }

        MakeRoom();
        return Read<TValue>(columns);
    }

    private FeatureMatrix Read<TValue>(ReadOnlySpan<int> columns)
        where TValue : unmanaged, INumber<TValue>
    {
        var values = Limits.Reserve<TValue>(path, (long)rows * columns.Length);
        for (var k = 0; resident is not null && k < columns.Length; k++)
        {
            resident.Column(columns[k]).Read(0, values, (long)k * rows, rows);
        }

        var buffer = new TValue[Math.Min(StoredArray.Piece, values.Length)];
        var runs = Runs(columns);
        foreach (var panel in panels)
        {
            runs.ForEach(run => Copy(panel, run, values, buffer));
        }

        return new(new DenseBlock<TValue>(rows, columns.Length, values));
    }

    private void Copy<TValue>(Panel panel, ColumnRun run, LongArray<TValue> target, TValue[] buffer)
        where TValue : unmanaged, INumber<TValue>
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

    private void AppendColumns(int first, int count, ReadOnlySpan<T> cells)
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
            panels.Add(new Panel(rows, count, new StoredArray(Scratch, offset, (long)count * width, ElementType.Of<T>())));
        }

        rows = Limits.Rows(path, (long)rows + count);
    }

    private sealed record Panel(int FirstRow, int Rows, StoredArray Values);
}
