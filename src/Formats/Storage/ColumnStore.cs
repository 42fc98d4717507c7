using System.Numerics;
using System.Runtime.InteropServices;

namespace GapSafe.Formats.Storage;

/// <summary>
/// The sink of every reader. It keeps cells in panels, each a part of the rows stored column by column,
/// so that any columns can be read back without holding the others.
/// </summary>
internal abstract class ColumnStore(ByteStore scratch) : ColumnSource
{
    private readonly HashSet<int> irregular = [];
    private bool allIrregular;

    protected ByteStore Scratch => scratch;

    /// <summary>False when the column is known to hold only finite numbers.</summary>
    public bool MayBeIrregular(int column) => allIrregular || (irregular.Count > 0 && irregular.Contains(column));

    /// <summary>Like Read, but as the last call, so that no copy need be made.</summary>
    public virtual FeatureMatrix Take(ReadOnlySpan<int> columns) => Read(columns);

    /// <summary>Moves what is held in memory to the scratch space, before a copy as large is made.</summary>
    public virtual void MakeRoom()
    {
    }

    protected static bool AllFinite(ReadOnlySpan<double> values)
    {
        // x - x is 0 for a finite x and NaN otherwise.
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        var marks = Vector<double>.Zero;
        foreach (var vector in vectors)
        {
            marks |= vector - vector;
        }

        var finite = marks == Vector<double>.Zero;
        foreach (var value in values[(vectors.Length * Vector<double>.Count)..])
        {
            finite &= double.IsFinite(value);
        }

        return finite;
    }

    protected void MarkIrregular(int column) => irregular.Add(column);

    protected void Inspect(StoredArray values, CancellationToken cancellation)
    {
        var buffer = new double[Math.Min(StoredArray.Piece, values.Length)];
        for (long start = 0; start < values.Length && values.Type.Kind == 'f' && !allIrregular; start += buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, values.Length - start));
            values.Read(start, piece);
            allIrregular = !AllFinite(piece);
        }
    }
}
