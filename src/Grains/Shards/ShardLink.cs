using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Shards;

/// <summary>A coordinator's line to one shard. When the shard is lost, it finds the new one, gives it the setting, and repeats the question.</summary>
internal sealed class ShardLink(IGrainFactory grains, SiloAddress caller, IJobGrain job, int shard, SiloAddress firstHome, Message setting)
{
    /// <summary>After this the path gives up its memory on all shards, so that two jobs cannot wait for each other's for ever.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private SiloAddress? home = firstHome;
    private IShardGrain? grain;
    private Guid session;
    private int round;

    public Task<Message> Ask(Message question, CancellationToken cancellation) => Retry.Within(Patience, () => AskOnce(question, cancellation), cancellation);

    public void Close()
    {
        grain?.Close(session).Ignore();
        (grain, home) = (null, null);
    }

    private async Task<Message> AskOnce(Message question, CancellationToken cancellation)
    {
        try
        {
            if (grain is null)
            {
                home ??= (await job.ShardHomes())[shard];
                (grain, session) = (grains.GetGrain<IShardGrain>(PinnedPlacement.Key($"{job.GetPrimaryKeyString()}/{shard}", home)), Guid.NewGuid());
                var summary = await Exchange(grain, setting, cancellation);
                if (ReferenceEquals(question, setting))
                {
                    return summary;
                }
            }

            return await Exchange(grain, question, cancellation);
        }
        catch
        {
            Close();
            throw;
        }
    }

    private async Task<Message> Exchange(IShardGrain target, Message question, CancellationToken cancellation)
    {
        round++;
        AnswerStart? start = null;
        for (var index = 0; start is null; index = Math.Min(index + 1, question.Pieces.Length - 1))
        {
            cancellation.ThrowIfCancellationRequested();
            start = await target.Ask(new(caller, session, round, index, question.Pieces.Length, question.Pieces[index]));
        }

        var pieces = new List<byte[]> { start.Content };
        while (pieces.Count < start.Pieces)
        {
            pieces.Add((await target.Read(session, pieces.Count)).Value);
        }

        return new([.. pieces]);
    }
}
