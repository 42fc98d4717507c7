using System.Collections.Immutable;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Storage;

namespace GapSafe.Grains.Jobs;

/// <summary>The pages of jobs' records, in the grains' storage. Each is the paths of a record that was full, and never changes.</summary>
internal sealed class JobPages([FromKeyedServices(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME)] IGrainStorage storage)
{
    private const string Kind = "job-page";

    public async Task<ImmutableDictionary<int, PathRecord>> Read(string job, int page) =>
        (await Load(job, page)).State?.Open() ?? throw Missing(job, page);

    /// <remarks>A full record changes no more, so whoever wrote this page before wrote the same.</remarks>
    public async Task Write(string job, int page, ImmutableDictionary<int, PathRecord> paths)
    {
        if (await Load(job, page) is { RecordExists: false } state)
        {
            state.State = new() { Format = StoredFormat.Paged, Value = paths };
            await storage.WriteStateAsync(Kind, IdOf(job, page), state);
        }
    }

    public async Task Delete(string job, int page)
    {
        if (await Load(job, page) is { RecordExists: true } state)
        {
            await storage.ClearStateAsync(Kind, IdOf(job, page), state);
        }
    }

    private static JobException Missing(string job, int page) => new(
        new(FaultKind.Lasting, $"Page {page} of the record of job {job} is missing.", "Remove the job, and submit it again.") { IsLoss = true });

    private static GrainId IdOf(string job, int page) => GrainId.Create(Kind, $"{job}/{page}");

    private async Task<GrainState<Versioned<ImmutableDictionary<int, PathRecord>>>> Load(string job, int page)
    {
        var state = new GrainState<Versioned<ImmutableDictionary<int, PathRecord>>>(new());
        await storage.ReadStateAsync(Kind, IdOf(job, page), state);
        return state;
    }
}
