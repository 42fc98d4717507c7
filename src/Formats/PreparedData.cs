using GapSafe.Formats.Storage;

namespace GapSafe.Formats;

/// <summary>Checked data whose matrix stays on disk, to be read a block of columns at a time.</summary>
internal sealed class PreparedData : IDisposable
{
    private readonly Reading reading;
    private readonly ColumnSource features;
    private readonly int[] stored;

    /// <summary>Passes over the matrix once, for its hash and the sizes of its columns. The files pass to this object.</summary>
    public PreparedData(Reading reading, FitSource source)
    {
        (this.reading, features, Side) = (reading, source.Features, source.ReadSide(reading));
        stored = new int[features.Columns];
        var hash = new DataHash(reading.Cancellation);
        foreach (var (columns, block) in features.Batches([.. Enumerable.Range(0, features.Columns)], reading.Cancellation))
        {
            hash.Add(block);
            for (var k = 0; k < columns.Count; k++)
            {
                stored[columns[k]] = block.Column(k).Count;
            }
        }

        Description = source.Describe(reading, Side, hash);
    }

    public SideData Side { get; }

    public DataDescription Description { get; }

    /// <inheritdoc cref="ColumnSource.GivesFloats"/>
    public bool GivesFloats => features.GivesFloats;

    /// <summary>The values that a column stores: for dense data, one a row.</summary>
    public int NonZeros(int column) => stored[column];

    /// <summary>Copies some columns into a matrix, which the caller should release.</summary>
    public FeatureMatrix Read(ReadOnlySpan<int> columns) => features.Read(columns);

    public void Dispose() => reading.Dispose();
}
