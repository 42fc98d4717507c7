using GapSafe.Formats;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Paths;

namespace GapSafe.Client.Jobs;

/// <summary>Sends blobs a few blocks at a time, leaving out those that the store has. That is also how a broken upload resumes.</summary>
internal sealed class Upload(JobConnection connection)
{
    private const int BlocksInFlight = 8;

    private readonly Queue<Task<int>> sending = [];

    /// <summary>The bytes that the store did not have.</summary>
    public long BytesSent { get; private set; }

    public static ColumnKind KindOf(PreparedData data) =>
        data.Description.Sparse ? ColumnKind.Sparse : data.GivesFloats ? ColumnKind.Floats : ColumnKind.Doubles;

    public async Task<Blob> Add(byte[][] pieces)
    {
        var blob = Blob.Of(pieces);
        foreach (var (id, piece) in blob.Blocks.Zip(pieces))
        {
            sending.Enqueue(Send(id, piece));
            await Settle(BlocksInFlight);
        }

        return blob;
    }

    /// <summary>Reads and sends one part after another, so that only a few are ever in memory.</summary>
    public async Task<Blob> AddMatrix(PreparedData data, PenaltyLayout penalty, List<int[]> parts, Action<int> progress)
    {
        var stored = new List<MatrixPart>();
        foreach (var columns in parts)
        {
            var matrix = data.Read(columns);
            var (layout, values) = (PartFormat.WriteLayout(PartFormat.Select(matrix, columns, penalty)), PartFormat.WriteValues(matrix));
            matrix.Release();
            stored.Add(new(await Add(layout), await Add(values), columns.Length));
            progress(stored.Count);
        }

        return await Add(PieceWriter.Pieces(new StoredMatrix(data.Description.Rows, KindOf(data), [.. stored]).Write));
    }

    public Task Finish() => Settle(0);

    private async Task Settle(int inFlight)
    {
        while (sending.Count > inFlight)
        {
            BytesSent += await sending.Dequeue();
        }
    }

    private async Task<int> Send(BlockId id, byte[] content)
    {
        if ((await connection.Blocks(blocks => blocks.Missing([id]))).Length == 0)
        {
            return 0;
        }

        await connection.Blocks(blocks => Retry.Completion(blocks.Put(content)));
        return content.Length;
    }
}
