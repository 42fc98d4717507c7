using GapSafe.Client.Cluster;
using GapSafe.Client.Shell;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Silo.Embedded;
using Microsoft.Extensions.DependencyInjection;

namespace GapSafe.Client.Jobs;

/// <summary>A command's way to the grains, on a cluster or on a silo of its own. It repeats calls that get lost.</summary>
internal sealed class JobConnection(IGrainFactory grains, bool embedded, CancellationToken cancellation)
{
    private bool silosAnswered;
    private bool storeAnswered;

    public bool IsEmbedded => embedded;

    /// <summary>Connects, runs a command, and puts the grains' faults into the command's terms.</summary>
    public static async Task<int> Use(Invocation call, JobPlace place, int? threads, Func<JobConnection, Task<int>> command)
    {
        try
        {
            if (place.ClusterFile(call) is { } file)
            {
                using var host = await ClusterClient.Connect(file, call.Terminal, call.Cancellation);
                return await command(new(host.Services.GetRequiredService<IGrainFactory>(), embedded: false, call.Cancellation));
            }

            var settings = new SiloSettings(threads ?? Environment.ProcessorCount, ProcessMemory.Limit, CacheFolder: null);
            await using var silo = await EmbeddedSilo.Start(place.StateFolder(call), settings);
            return await command(new(silo.Grains, embedded: true, call.Cancellation));
        }
        catch (JobException error)
        {
            throw error.Fault.Kind == FaultKind.Input ? new InputException(error.Fault.Problem, error.Fault.Remedy) : new CommandFailedException(error.Fault.Problem, error.Fault.Remedy, error);
        }
    }

    public Task<T> Catalog<T>(Func<ICatalogGrain, Task<T>> call) => Call(() => call(grains.GetGrain<ICatalogGrain>(0)), silosAnswered);

    public Task Catalog(Func<ICatalogGrain, Task> call) => Catalog(catalog => Retry.Completion(call(catalog)));

    public Task<T> Job<T>(string job, Func<IJobGrain, Task<T>> call) =>
        Call(() => call(grains.GetGrain<IJobGrain>(JobId.Checked(job))), silosAnswered);

    public async Task<T> Blocks<T>(Func<IBlockGrain, Task<T>> call)
    {
        var result = await Call(() => call(grains.GetGrain<IBlockGrain>(0)), storeAnswered);
        storeAnswered = true;
        return result;
    }

    /// <summary>Removes a job, however many calls that takes.</summary>
    public async Task Remove(string job)
    {
        await Blocks(blocks => Retry.Completion(blocks.Check()));
        while (!await Catalog(catalog => catalog.Remove(job)))
        {
        }
    }

    public async Task<JobStatus> Status(string job) => await Job(job, grain => grain.Status()) ?? throw JobId.Unknown(job);

    /// <summary>Downloads a blob as it is read, which blocks the thread.</summary>
    public PieceReader Open(Blob blob) => new(blob.Blocks.Select(id => Blocks(blocks => blocks.Get(id)).GetAwaiter().GetResult().Value), blob.Length);

    // Work that is under way rides out a restart.
    // At first there is only time for a lost silo's grains to move, so that a dead database or store is reported soon.
    private TimeSpan Patience(Exception error, bool answered) =>
        TimeSpan.FromSeconds(answered && !embedded ? 90 : error is OrleansException { InnerException: not IOException } ? 12 : 3);

    private async Task<T> Call<T>(Func<Task<T>> call, bool answered)
    {
        try
        {
            var result = await Retry.Within(error => Patience(error, answered), call, cancellation);
            silosAnswered = true;
            return result;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested && Fault.IsPassing(error))
        {
            var (_, problem, remedy) = Fault.Of(error);
            throw embedded
                ? new CommandFailedException($"The state folder cannot be used: {problem}", "Check its disk, then repeat the command or resume the job.", error)
                : new CommandFailedException(
                    $"The cluster cannot serve the command: {problem}",
                    $"{(remedy.Length > 0 ? remedy : "Check its silos and database.")} Its jobs go on by themselves when it is back.",
                    error);
        }
    }
}
