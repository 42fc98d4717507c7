using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Scans;

namespace GapSafe.Grains.Shards;

/// <summary>Lets the shards of a silo compute one at a time, each on all its threads.</summary>
internal sealed class ShardTurns(SiloSettings settings) : IDisposable
{
    public SemaphoreSlim Turn { get; } = new(1);

    public int Threads => settings.Threads;

    public void Dispose() => Turn.Dispose();
}

/// <summary>One path's scan of one shard, with its part of the safe active set. It answers one question at a time.</summary>
/// <param name="grant">The shard's columns, and this session's memory.</param>
/// <param name="reserved">The bytes that were set aside for it, which no question may exceed.</param>
/// <param name="load">Gives the columns, which the first session to need them loads.</param>
/// <param name="turns">The silo's threads.</param>
internal sealed class ShardSession(SiloMemory.Grant grant, long reserved, Func<CancellationToken, ProblemPart> load, ShardTurns turns) : IAsyncDisposable
{
    private readonly CancellationTokenSource closing = new();
    private List<byte[]> question = [];
    private int round = -1;
    private (ScanSetting Setting, LocalScan Scan)? open;

    public required SiloAddress Caller { get; init; }

    public long LastAsked { get; private set; }

    public Task<byte[][]>? Answer { get; private set; }

    public static JobException Lost() => JobException.Passing("A shard has lost a path's session.");

    /// <summary>Adds a piece to the question, and returns its answer once it is whole. A piece that comes twice changes nothing.</summary>
    public Task<byte[][]>? Take(QuestionPiece piece)
    {
        LastAsked = Stopwatch.GetTimestamp();
        if (piece.Round > round && Answer is not { IsCompleted: false })
        {
            (round, question, Answer) = (piece.Round, [], null);
        }

        if (piece.Round != round || piece.Index > question.Count)
        {
            throw Lost();
        }

        if (Answer is null && piece.Index == question.Count)
        {
            question.Add(piece.Content.Length <= BlockId.MaxBytes && (piece.Index - 1L) * BlockId.MaxBytes <= reserved
                ? piece.Content
                : throw new InvalidDataException("The question is too large for this shard."));
            Answer = question.Count == piece.Pieces ? Compute(new PieceReader(question)) : null;
        }

        return Answer;
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await (Answer ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        grant.Dispose();
        closing.Dispose();
    }

    private async Task<byte[][]> Compute(PieceReader reader)
    {
        var cancellation = closing.Token;
        var kind = reader.Read<Question>();
        var block = kind.Opens() && open is null ? await OwnThread.Run(() => load(cancellation)) : null;
        await turns.Turn.WaitAsync(cancellation);
        return await OwnThread.Run(() =>
        {
            try
            {
                return grant.Trusting(() =>
                    block is null ? Reply(kind, reader, cancellation) : Open(block, ScanFormat.ReadSetting(kind, reader), cancellation));
            }
            finally
            {
                turns.Turn.Release();
            }
        });
    }

    private byte[][] Reply(Question kind, PieceReader reader, CancellationToken cancellation) => (kind, open) switch
    {
        (Question.Scan, var (setting, scan)) =>
            ScanFormat.Write(scan.Scan(ScanFormat.ReadRequest(reader, setting, scan.Resident.Matrix.Columns), cancellation)),
        (Question.Fetch, var (_, scan)) => ScanFormat.Write(scan.Fetch(reader.ReadArray<int>(), cancellation)),
        _ => throw Lost(),
    };

    private byte[][] Open(ProblemPart block, ScanSetting setting, CancellationToken cancellation)
    {
        if (setting.RowWeights.Length != block.Matrix.Rows || setting.Outputs < 1 || (long)setting.Outputs * block.Matrix.Rows > reserved / sizeof(double))
        {
            throw new InvalidDataException("The setting does not match the shard.");
        }

        open = (setting, new LocalScan(block, setting, turns.Threads));
        return ScanFormat.Write(open.Value.Scan.Summarize(cancellation));
    }
}
