using GapSafe.Grains.Storage;

namespace GapSafe.Grains.Jobs;

/// <summary>One job's record and its pages. Each page is read once, when the paths are first needed.</summary>
internal sealed class JobLedger(string job, Stored<JobRecord> stored, JobPages pages) : IDisposable
{
    private PastPaths past = PastPaths.None;

    public ValueTask<JobRecord?> Record() => stored.Read();

    public async Task<JobProgress?> Progress() => await stored.Read() is { } record ? await WithPages(record) : null;

    /// <summary>Stores a change that leaves the paths alone.</summary>
    public Task<JobRecord?> Update(Func<JobRecord?, JobRecord?> change) => stored.Update(change);

    /// <summary>Stores a change of the paths, at a cost that does not grow with the job.</summary>
    public async Task<JobProgress?> Advance(Func<JobProgress, JobProgress> change)
    {
        var after = await stored.UpdateAfter(async record =>
        {
            if (record is { IsFull: true })
            {
                await pages.Write(job, record.Pages, record.Paths);
                record = record with { Pages = record.Pages + 1, Paths = [], Tally = record.Tally };
            }

            return record is null ? null : change(await WithPages(record)).Record;
        });
        return after is null ? null : await WithPages(after);
    }

    public async Task Erase()
    {
        // There may be one page more than the record counts, if the write after it failed.
        for (var page = (await stored.Read())?.Pages ?? 0; page >= 0; page--)
        {
            await pages.Delete(job, page);
        }

        await stored.Update(_ => null);
        past = PastPaths.None;
    }

    public void Dispose() => stored.Dispose();

    private async ValueTask<JobProgress> WithPages(JobRecord record)
    {
        while (past is var known && known.Pages < record.Pages)
        {
            // Another call may read the same page meanwhile.
            var page = await pages.Read(job, known.Pages);
            past = past.Pages == known.Pages ? known.With(page) : past;
        }

        return new(record, past);
    }
}
