using System.Diagnostics;
using System.Globalization;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Scans;
using Orleans.Concurrency;

namespace GapSafe.Grains.Shards;

/// <summary>
/// Holds a block of whole groups for all of a job's paths. For each it keeps the safe active set, and computes partial dual norms over it.
/// All that it holds is a cache. No call is large or long: messages come in pieces, and slow answers are asked for again.
/// </summary>
[Alias("shard")]
internal interface IShardGrain : IGrainWithStringKey
{
    /// <summary>Null while pieces are missing, or the answer is not ready; then the caller sends the next piece, or the last again.</summary>
    [Alias("ask")]
    Task<AnswerStart?> Ask(QuestionPiece piece);

    /// <summary>A later piece of the last answer.</summary>
    [Alias("read")]
    Task<Immutable<byte[]>> Read(Guid session, int piece);

    [Alias("close")]
    Task Close(Guid session);
}

[GenerateSerializer, Immutable, Alias("question-piece")]
internal sealed record QuestionPiece(
    [property: Id(0)] SiloAddress Caller,
    [property: Id(1)] Guid Session,
    [property: Id(2)] int Round,
    [property: Id(3)] int Index,
    [property: Id(4)] int Pieces,
    [property: Id(5)] byte[] Content);

[GenerateSerializer, Immutable, Alias("answer-start")]
internal sealed record AnswerStart([property: Id(0)] int Pieces, [property: Id(1)] byte[] Content);

[Pinned, Reentrant, GrainType("shard")]
internal sealed class ShardGrain(
    SiloMemory memory, ShardLoader loader, ShardTurns turns, Residents residents, Peers peers) : Grain, IShardGrain
{
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(5);

    // A coordinator that was killed closes nothing. One that is only slow opens a new session.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(2);

    private readonly Dictionary<Guid, ShardSession> sessions = [];
    private (string Job, int Shard) name;
    private JobDefinition? definition;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var parts = PinnedPlacement.Name(this.GetPrimaryKeyString()).Split('/');
        name = (parts[0], int.Parse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture));
        this.RegisterGrainTimer(CloseAbandoned, new() { DueTime = TimeSpan.FromSeconds(1), Period = TimeSpan.FromSeconds(1), Interleave = true });
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => Task.WhenAll(sessions.Keys.ToList().Select(Close));

    public async Task<AnswerStart?> Ask(QuestionPiece piece)
    {
        definition ??= (await GrainFactory.GetGrain<IJobGrain>(name.Job).Facts())?.Definition ?? throw JobId.Unknown(name.Job);
        var session = sessions.GetValueOrDefault(piece.Session) ?? Begin(piece, definition);
        if (session.Take(piece) is not { } answer)
        {
            return null;
        }

        await ((Task)answer).WaitAsync(LongestCall).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return answer.IsCompleted && await answer is var pieces ? new(pieces.Length, pieces[0]) : null;
    }

    public async Task<Immutable<byte[]>> Read(Guid session, int piece) => new((await (sessions.GetValueOrDefault(session)?.Answer ?? throw ShardSession.Lost()))[piece]);

    public async Task Close(Guid session)
    {
        if (sessions.Remove(session, out var closed))
        {
            if (sessions.Count == 0)
            {
                residents.Shards.TryRemove(name, out _);
            }

            await closed.DisposeAsync();
        }
    }

    private ShardSession Begin(QuestionPiece piece, JobDefinition job)
    {
        if (piece is not { Index: 0, Content: [var kind, ..] } || !((Question)kind).Opens() || name.Shard >= job.Needs.Shards)
        {
            throw ShardSession.Lost();
        }

        var grant = memory.TryReserve(new MatrixShare(job.Request.Matrix.Key, name.Shard, job.Needs.Shards, job.Needs.Matrix), job.Needs.Scan)
            ?? throw JobException.Passing("A shard is waiting for memory that other paths use.");
        residents.Shards[name] = true;
        return sessions[piece.Session] = new ShardSession(grant, job.Needs.Scan, Load, turns) { Caller = piece.Caller };

        ProblemPart Load(CancellationToken cancellation) => loader.Load(grant, job, name.Shard, cancellation);
    }

    private Task CloseAbandoned()
    {
        var active = peers.Active;
        return Task.WhenAll(sessions.Where(open => !active.Contains(open.Value.Caller) || Stopwatch.GetElapsedTime(open.Value.LastAsked) > LongestSilence).ToList().Select(open => Close(open.Key)));
    }
}
