using System.Diagnostics;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Scans;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace GapSafe.Grains.Shards;

/// <summary>
/// The scan of one sharded path. It broadcasts the residuals with their safe spheres, and reduces the shards' partial dual norms.
/// It lives on the path's silo, so its own messages are never copied and have no limit of size or time.
/// </summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <summary>Gives every shard the path's setting, and returns their merged summary.</summary>
    [Alias("open"), ResponseTimeout("365.00:00:00")]
    Task<Message> Open(Message setting);

    /// <summary>One round. It returns only when every shard has answered this same request.</summary>
    [Alias("scan"), ResponseTimeout("365.00:00:00")]
    Task<Message> Scan(Message request, int quota);

    /// <summary>The candidates' columns, from each shard that has some.</summary>
    [Alias("fetch"), ResponseTimeout("365.00:00:00")]
    Task<Message[]> Fetch(Message question);

    [Alias("close")]
    Task Close();
}

[GenerateSerializer, Immutable, Alias("message")]
internal sealed record Message([property: Id(0)] byte[][] Pieces)
{
    public long Length => Pieces.Sum(piece => (long)piece.Length);
}

[Pinned, Reentrant, GrainType("coordinator")]
internal sealed class CoordinatorGrain(ILocalSiloDetails silo, ILogger<CoordinatorGrain> log) : Grain, ICoordinatorGrain, IDisposable
{
    private readonly CancellationTokenSource closing = new();
    private readonly Dictionary<Question, (int Rounds, double Seconds, long Sent, long Received)> traffic = [];
    private ShardLink[] links = [];

    private string[] Name => PinnedPlacement.Name(this.GetPrimaryKeyString()).Split('/');

    public async Task<Message> Open(Message setting)
    {
        // A solver may think for longer than an idle grain is kept.
        DelayDeactivation(TimeSpan.FromDays(365));
        var job = GrainFactory.GetGrain<IJobGrain>(Name[0]);
        var homes = await Retry.Within(ShardLink.Patience, job.ShardHomes, closing.Token);
        links = [.. homes.Select((home, shard) => new ShardLink(GrainFactory, silo.SiloAddress, job, shard, home, setting))];
        var summaries = await Broadcast(setting);
        return new(ScanFormat.Write(ScanSummary.Merge([.. summaries.Select(summary => ScanFormat.ReadSummary(new(summary.Pieces)))])));
    }

    public async Task<Message> Scan(Message request, int quota)
    {
        var replies = await Broadcast(request);
        return new(ScanFormat.Write(ScanReply.Merge([.. replies.Select(reply => ScanFormat.ReadReply(new(reply.Pieces)))], quota)));
    }

    public Task<Message[]> Fetch(Message question) => Broadcast(question);

    public async Task Close()
    {
        var (job, path) = (Name[0], Name[1]);
        foreach (var (kind, (rounds, seconds, sent, received)) in traffic)
        {
            log.RoundsMade(job, path, rounds, kind, links.Length, seconds, sent, received);
        }

        await closing.CancelAsync();
        Array.ForEach(links, link => link.Close());
        DeactivateOnIdle();
    }

    public void Dispose() => closing.Dispose();

    private async Task<Message[]> Broadcast(Message question)
    {
        var began = Stopwatch.GetTimestamp();
        var answers = await Task.WhenAll(links.Length > 0 ? links.Select(link => link.Ask(question, closing.Token)) : throw JobException.Passing("The coordinator has lost its shards."));
        var (seconds, sent, received) = (Stopwatch.GetElapsedTime(began).TotalSeconds, question.Length * answers.Length, answers.Sum(answer => answer.Length));
        var kind = (Question)question.Pieces[0][0];
        var before = traffic.GetValueOrDefault(kind);
        traffic[kind] = (before.Rounds + 1, before.Seconds + seconds, before.Sent + sent, before.Received + received);
        Meters.RoundSeconds.Record(seconds, new KeyValuePair<string, object?>("kind", kind));
        Meters.RoundBytes.Add(sent + received, new KeyValuePair<string, object?>("kind", kind));
        return answers;
    }
}

internal static class CoordinatorLookup
{
    public static ICoordinatorGrain Coordinator(this IGrainFactory grains, string job, int path, SiloAddress silo) =>
        grains.GetGrain<ICoordinatorGrain>(PinnedPlacement.Key($"{job}/{path}/{Guid.NewGuid():N}", silo));
}
