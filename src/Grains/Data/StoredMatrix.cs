using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Data;

/// <summary>Whole groups of columns in the block store. The values are apart from the layout, so other penalty factors upload no values again.</summary>
internal sealed record MatrixPart(Blob Layout, Blob Values, int Columns)
{
    // Column starts, ids, groups, weights and factors.
    private const int BytesPerColumn = 32;

    public long Bytes => Values.Length + Math.Max((long)Columns * BytesPerColumn, Layout.Length);
}

/// <summary>The list of a matrix's parts, which is itself stored as a blob.</summary>
internal sealed record StoredMatrix(int Rows, ColumnKind Kind, MatrixPart[] Parts)
{
    public int Columns => Parts.Sum(part => part.Columns);

    /// <summary>Its memory on a silo, with the 16-bit copy that scans make of dense values.</summary>
    public long Bytes => Parts.Sum(part => part.Bytes + CopyBytes(part));

    /// <summary>The part of that which a silo with a cache maps from files.</summary>
    public long MappedBytes => Parts.Sum(part => part.Values.Length + CopyBytes(part));

    public IEnumerable<BlockId> Blocks => Parts.SelectMany(part => part.Layout.Blocks.Concat(part.Values.Blocks));

    public static StoredMatrix Read(PieceReader reader)
    {
        var matrix = new StoredMatrix(
            reader.Read<int>(),
            reader.Read<ColumnKind>(),
            reader.ReadEach(() => new MatrixPart(Blob.Read(reader), Blob.Read(reader), reader.Read<int>())));
        return matrix is { Rows: > 0, Parts.Length: > 0 }
            && Enum.IsDefined(matrix.Kind)
            && matrix.Parts.All(part => part.Columns > 0)
            && matrix.Parts.Sum(part => (long)part.Columns) <= Array.MaxLength
            ? matrix
            : throw new InvalidDataException("The matrix has no valid shape.");
    }

    public void Write(PieceWriter writer) => writer.Write(Rows).Write(Kind).WriteEach(Parts, part =>
    {
        part.Layout.Write(writer);
        part.Values.Write(writer);
        writer.Write(part.Columns);
    });

    /// <summary>Deals each part to the lightest shard, so that a run of columns that screening cannot discard is spread over all.</summary>
    public StoredMatrix[] Deal(int shards)
    {
        var hands = Enumerable.Range(0, shards).Select(_ => new List<MatrixPart>()).ToArray();
        var lightest = new PriorityQueue<int, (long Bytes, int Shard)>(Enumerable.Range(0, shards).Select(shard => (shard, (0L, shard))));
        foreach (var part in Parts)
        {
            lightest.TryDequeue(out var shard, out var load);
            hands[shard].Add(part);
            lightest.Enqueue(shard, (load.Bytes + part.Bytes, shard));
        }

        return [.. hands.Select(hand => this with { Parts = [.. hand] })];
    }

    private long CopyBytes(MatrixPart part) => Kind == ColumnKind.Sparse ? 0 : part.Values.Length / Kind.BytesPerValue() * sizeof(short);
}
