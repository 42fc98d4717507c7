using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;

namespace GapSafe.Silo.Stores;

/// <summary>
/// Puts a remote store's failures in words, and tells one that is slow from one that is away: while a call is pending,
/// it keeps asking the store something that takes no time.
/// </summary>
/// <param name="store">Disposed with this.</param>
/// <param name="name">The store, for messages.</param>
/// <param name="remedy">What to do when it is away.</param>
internal sealed class WatchedStore(IBlockStore store, string name, string remedy) : IBlockStore, IDisposable
{
    // A client tries twice, and must have its answer within a quarter of a minute.
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Silent = TimeSpan.FromSeconds(3.5);

    /// <summary>A process's first call also loads the driver, and looks for credentials.</summary>
    private static readonly TimeSpan SilentAtFirst = TimeSpan.FromSeconds(10);

    private readonly Lock gate = new();
    private Task probe = Task.CompletedTask;
    private volatile bool hasAnswered;

    public Task Check(CancellationToken cancellation) => Watch(_ => Retry.Completion(Probe()), cancellation);

    public Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Watch(token => Retry.Completion(store.Put(id, content, token)), cancellation);

    public Task<byte[]?> Get(BlockId id, CancellationToken cancellation) => Watch(token => store.Get(id, token), cancellation);

    public Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation) => Watch(token => store.Missing(ids, token), cancellation);

    public Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        Watch(token => Retry.Completion(store.Delete(ids, token)), cancellation);

    public Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) => Watch(token => store.OlderThan(age, token), cancellation);

    public void Dispose() => (store as IDisposable)?.Dispose();

    // One at a time, since each would keep a thread for as long as a mount hangs.
    private Task Probe()
    {
        lock (gate)
        {
            return probe = probe.IsCompleted ? Task.Run(() => store.Check(CancellationToken.None)) : probe;
        }
    }

    private async Task<T> Watch<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var token = abandon.Token;
        var call = Task.Run(() => work(token), CancellationToken.None);
        try
        {
            while (await Task.WhenAny(call, Task.Delay(Slow, token)) != call)
            {
                // A refusal is an answer too. The call will meet its own.
                await Task.WhenAny(call, Probe()).WaitAsync(hasAnswered ? Silent : SilentAtFirst, cancellation);
                cancellation.ThrowIfCancellationRequested();
            }

            var result = await call;
            hasAnswered = true;
            return result;
        }
        catch (Exception error) when (error is not JobException && !cancellation.IsCancellationRequested)
        {
            throw Explain(error).ToException();
        }
        finally
        {
            call.Ignore();
            await abandon.CancelAsync();
        }
    }

    private Fault Explain(Exception error) => error switch
    {
        _ when Fault.IsDiskFull(error) => StoreFaults.Full(name),
        UnauthorizedAccessException => new(
            FaultKind.Lasting,
            $"A silo may not use the store {name}: {error.Message}",
            "Run the silos as the user who ran `gapsafe cluster init`, or correct the folder's permissions."),
        TimeoutException or OperationCanceledException => new(FaultKind.Passing, $"Cannot reach the store {name}: no answer.", remedy),
        IOException or HttpRequestException =>
            new(FaultKind.Passing, $"Cannot reach the store {name}: {error.GetBaseException().Message.TrimEnd('.')}.", remedy),
        _ => Fault.Of(error),
    };
}
