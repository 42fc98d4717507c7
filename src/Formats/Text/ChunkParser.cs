namespace GapSafe.Formats.Text;

/// <summary>Parses a run of whole lines by itself, and later hands over what it found.</summary>
internal abstract class ChunkParser
{
    /// <summary>The lines passed in this chunk; after a fault, those before it.</summary>
    public int Lines { get; protected set; }

    /// <summary>For each row of the chunk, the lines before it.</summary>
    public List<int> RowLines { get; } = [];

    /// <summary>Parses up to a length, which a line break precedes and padding follows. May run beside other parsers.</summary>
    public abstract void Parse(ReadOnlySpan<byte> padded, int length);

    /// <summary>Stores the rows. Chunks come in the file's order.</summary>
    public abstract void Commit(int firstRow);

    /// <summary>Steps over the line break at a position.</summary>
    protected int EndLine(ReadOnlySpan<byte> text, int at)
    {
        Lines++;
        return TextChunks.AfterBreak(text, at);
    }
}

/// <summary>A fault in the line that a <see cref="ChunkParser"/> has reached.</summary>
internal sealed class LineException(string problem, string remedy) : Exception(problem)
{
    public string Remedy => remedy;
}
