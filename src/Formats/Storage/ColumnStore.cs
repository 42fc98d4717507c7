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

    public ByteStore Scratch => scratch;

    /// <summary>False when the column is known to hold only finite numbers.</summary>
    public virtual bool MayBeIrregular(int column) => allIrregular || (irregular.Count > 0 && irregular.Contains(column));

    /// <summary>Bounds that a column's numbers reach, where the store keeps track of them.</summary>
    public virtual (double Least, double Greatest)? RangeOf(int column) => null;

    /// <summary>Like Read, but as the last call, so that no copy need be made.</summary>
    public virtual FeatureMatrix Take(ReadOnlySpan<int> columns) => Read(columns);

    /// <summary>Moves what is held in memory to the scratch space, before a copy as large is made.</summary>
    public virtual void MakeRoom()
    {
    }

    protected static bool AllFinite<T>(ReadOnlySpan<T> values)
        where T : unmanaged, INumber<T>
    {
        // x - x is 0 for a finite x and NaN otherwise.
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(values);
        var marks = Vector<T>.Zero;
        foreach (var vector in vectors)
        {
            marks |= vector - vector;
        }

        var finite = marks == Vector<T>.Zero;
        foreach (var value in values[(vectors.Length * Vector<T>.Count)..])
        {
            finite &= T.IsFinite(value);
        }

        return finite;
    }

    protected void MarkIrregular(int column) => irregular.Add(column);

    protected void Inspect<T>(StoredArray values, CancellationToken cancellation)
        where T : unmanaged, INumber<T>
    {
        var buffer = new T[Math.Min(StoredArray.Piece, values.Length)];
        for (long start = 0; start < values.Length && values.Type.Kind == 'f' && !allIrregular; start += buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, values.Length - start));
            values.Read(start, piece);
            allIrregular = !AllFinite<T>(piece);
        }
    }
}
