using GapSafe.Matrices;

namespace GapSafe.Formats.Storage;

/// <summary>A matrix that need not be in memory, and gives any of its columns on demand.</summary>
internal abstract class ColumnSource
{
    private const int BatchEntries = 1 << 21;

    public abstract int Rows { get; }

    public abstract int Columns { get; }

    public abstract bool IsSparse { get; }

    /// <summary>Whether every matrix that it gives holds floats. Otherwise all hold doubles.</summary>
    public virtual bool GivesFloats => false;

    /// <summary>The most entries that a column can have.</summary>
    public virtual long Entries(int column) => Rows;

    /// <summary>Copies some columns. Consecutive ones come fastest.</summary>
    public abstract FeatureMatrix Read(ReadOnlySpan<int> columns);

    /// <summary>The whole matrix. This must be the last call, as it may hand over the source's own memory.</summary>
    public virtual FeatureMatrix TakeAll() => Read([.. Enumerable.Range(0, Columns)]);

    /// <summary>Reads the columns a few megabytes at a time. A batch is valid until the next is asked for.</summary>
    public IEnumerable<(ArraySegment<int> Columns, FeatureMatrix Matrix)> Batches(int[] columns, CancellationToken cancellation)
    {
        for (int first = 0, end = 0; first < columns.Length; first = end)
        {
            cancellation.ThrowIfCancellationRequested();
            for (long entries = 0; end < columns.Length && entries < BatchEntries; end++)
            {
                entries += Entries(columns[end]) + 1;
            }

            var batch = new ArraySegment<int>(columns, first, end - first);
            var matrix = Read(batch);
            try
            {
                yield return (batch, matrix);
            }
            finally
            {
                matrix.Release();
            }
        }
    }

    /// <summary>Each column in turn, valid until the next is asked for.</summary>
    public IEnumerable<(int Index, Column Cells)> Each(IEnumerable<int> columns, CancellationToken cancellation) =>
        Batches([.. columns], cancellation).SelectMany(batch => batch.Columns.Select((index, position) => (index, batch.Matrix.Column(position))));

    /// <summary>Splits columns into runs of consecutive ones.</summary>
    public static List<ColumnRun> Runs(ReadOnlySpan<int> columns)
    {
        var runs = new List<ColumnRun>();
        for (int first = 0, end = 1; first < columns.Length; end++)
        {
            if (end == columns.Length || columns[end] != columns[end - 1] + 1)
            {
                runs.Add(new ColumnRun(columns[first], end - first, first));
                first = end;
            }
        }

        return runs;
    }
}

/// <summary>Consecutive columns of a source, and the position of the first among those that were asked for.</summary>
internal readonly record struct ColumnRun(int First, int Count, int Position);
