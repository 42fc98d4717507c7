using System.CommandLine;
using GapSafe.Client;
using GapSafe.Client.Jobs;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Silo.Embedded;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Storage;

namespace GapSafe.Tests.Support;

/// <summary>An embedded silo in the test's own process, whose stores can be made to fail.</summary>
internal sealed class TestSilo : IAsyncDisposable
{
    private EmbeddedSilo silo = null!;

    /// <summary>Runs before a block is read.</summary>
    public Func<BlockId, Task> BeforeGet { get; set; } = _ => Task.CompletedTask;

    /// <summary>Runs before a block is stored.</summary>
    public Func<Task> BeforePut { get; set; } = () => Task.CompletedTask;

    /// <summary>Runs before some blocks are deleted.</summary>
    public Func<IReadOnlyList<BlockId>, Task> BeforeDelete { get; set; } = _ => Task.CompletedTask;

    /// <summary>Runs in place of each write of a grain's state, and is given that write.</summary>
    public Func<Func<Task>, Task> AroundWrite { get; set; } = write => write();

    public IGrainFactory Grains => silo.Grains;

    public ICatalogGrain Catalog => Grains.GetGrain<ICatalogGrain>(0);

    public JobConnection Connection => new(Grains, embedded: true, CancellationToken.None);

    public static async Task<TestSilo> Start(
        string folder, int threads = 1, long memory = 64L << 30, string? cache = null, long? cacheBytes = null, SiloMemory? room = null)
    {
        var test = new TestSilo();
        test.silo = await EmbeddedSilo.Start(folder, new SiloSettings(threads, memory, cache) { CacheBytes = cacheBytes }, services =>
        {
            var storage = services.Single(service => service.IsKeyedService && service.ServiceType == typeof(IGrainStorage));
            services.Remove(storage);
            services.AddKeyedSingleton<IGrainStorage>("real", (provider, _) => (IGrainStorage)storage.KeyedImplementationFactory!(provider, storage.ServiceKey));
            services.AddKeyedSingleton<IGrainStorage>(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (provider, _) => new Storage(provider.GetRequiredKeyedService<IGrainStorage>("real"), test));
            services.AddSingleton(provider => room ?? new SiloMemory(provider.GetRequiredService<SiloSettings>()));
            services.AddSingleton<IBlockStore>(new Blocks(new FolderBlockStore(Path.Combine(folder, "blocks")), test));
        });
        return test;
    }

    /// <summary>Runs a gapsafe command in this process.</summary>
    public static async Task<Outcome> Command(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        var exitCode = await GapSafeCommand.RunAsync(arguments, new Terminal(TextWriter.Synchronized(output), TextWriter.Synchronized(error)), CancellationToken.None);
        return new(exitCode, output.ToString(), error.ToString());
    }

    /// <summary>Submits a cross-validation, given the arguments of `cv`.</summary>
    public Task<string> Submit(string[] arguments, int? shards = null)
    {
        var (command, fit) = (new Command("cv"), new FitArguments(crossValidate: true));
        fit.AddTo(command);
        var call = Silent(command.Parse(arguments));
        return new Submission(call, Connection, fit.Request(call), new Delivery(null, false), shards).Send();
    }

    /// <summary>Waits for a job and writes its result, as `resume` does, but through this silo.</summary>
    public async Task Deliver(string job, string folder)
    {
        var place = new JobPlace();
        var follower = new JobFollower(Silent(place.AddTo(new Command("resume")).Parse([])), place, Connection, job);
        follower.RequireDone(await End(job));
        Assert.Equal(0, await follower.Deliver((await follower.Description()).Run, new Delivery(folder, false)));
    }

    public IJobGrain Job(string job) => Grains.GetGrain<IJobGrain>(job);

    public async Task<Blob[]> Batches(string job, int path) => (await BatchListing.All(first => Job(job).Batches(path, first))).Batches;

    public async Task<JobStatus> Until(string job, Func<JobStatus, bool> condition)
    {
        JobStatus? status = null;
        await Eventually.True(async () => condition(status = (await Job(job).Status())!), () => $"a change of {status}");
        return status!;
    }

    public Task<JobStatus> End(string job) => Until(job, status => !status.IsLive);

    public async Task<SiloLoad> Load() => (await Grains.SurveySilos()).Single().Load!;

    public ValueTask DisposeAsync() => silo.DisposeAsync();

    private static Invocation Silent(ParseResult parsed) =>
        new(parsed, new Terminal(TextWriter.Null, TextWriter.Null), TimeProvider.System.GetTimestamp(), CancellationToken.None);

    private sealed class Storage(IGrainStorage real, TestSilo test) : IGrainStorage, ILifecycleParticipant<ISiloLifecycle>
    {
        public void Participate(ISiloLifecycle lifecycle) => ((ILifecycleParticipant<ISiloLifecycle>)real).Participate(lifecycle);

        public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => real.ReadStateAsync(stateName, grainId, grainState);

        public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => test.AroundWrite(() => real.WriteStateAsync(stateName, grainId, grainState));

        public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => real.ClearStateAsync(stateName, grainId, grainState);
    }

    private sealed class Blocks(FolderBlockStore real, TestSilo test) : IBlockStore
    {
        public Task Check(CancellationToken cancellation) => real.Check(cancellation);

        public async Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation)
        {
            await test.BeforePut().WaitAsync(cancellation);
            await real.Put(id, content, cancellation);
        }

        public async Task<byte[]?> Get(BlockId id, CancellationToken cancellation)
        {
            await test.BeforeGet(id).WaitAsync(cancellation);
            return await real.Get(id, cancellation);
        }

        public Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation) => real.Missing(ids, cancellation);

        public async Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation)
        {
            await test.BeforeDelete(ids);
            await real.Delete(ids, cancellation);
        }

        public Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) => real.OlderThan(age, cancellation);
    }
}
