using GapSafe.Grains.Faults;
using Orleans.Storage;

namespace GapSafe.Grains.Storage;

/// <summary>A grain's stored value, with the version of its format and of every blob that it names.</summary>
[GenerateSerializer, Alias("versioned`1")]
internal sealed class Versioned<T>
    where T : class
{
    [Id(0)]
    public int Format { get; set; }

    [Id(1)]
    public T? Value { get; set; }

    /// <summary>The value, unless a later release stored it.</summary>
    public T? Open()
    {
        StoredFormat.RequireKnown(Format);
        return Value;
    }
}

/// <summary>A job is stored in the earliest format that holds it, so that older silos refuse only what they cannot read.</summary>
internal static class StoredFormat
{
    public const int First = 1;

    /// <summary>Format 2 adds matrices of floats, and this one the pages of a long job's record.</summary>
    public const int Paged = 3;

    /// <summary>A study that names a loss, a term or an option that readers of format 3 would refuse, or silently drop.</summary>
    public const int MoreModels = 4;

    public const int Current = MoreModels;

    public static void RequireKnown(int format)
    {
        if (format > Current)
        {
            var problem = $"The jobs are stored in format {format}, and this version reads format {Current}.";
            throw new JobException(new(FaultKind.Lasting, problem, "Upgrade gapsafe."));
        }
    }
}

/// <summary>An immutable value that readers see only once it is stored, and that is changed afresh when another process wrote first.</summary>
/// <param name="state">Where it is stored.</param>
/// <param name="shared">Whether other processes, each with its own activation, write it too.</param>
/// <param name="formatOf">The format that a reader of a value must know.</param>
internal sealed class Stored<T>(IPersistentState<Versioned<T>> state, bool shared, Func<T, int> formatOf) : IDisposable
    where T : class
{
    private const int Conflicts = 20;

    private readonly SemaphoreSlim turn = new(1);
    private Versioned<T>? known;
    private bool doubtful;

    public async ValueTask<T?> Read() => shared ? await Update(value => value) : (known ??= state.State).Open();

    /// <summary>Stores a change, and returns the value after it. The change may run more than once; null clears the value.</summary>
    public Task<T?> Update(Func<T?, T?> change) => UpdateAfter(value => Task.FromResult(change(value)));

    /// <summary>The same for a change that has to wait for something.</summary>
    public async Task<T?> UpdateAfter(Func<T?, Task<T?>> change)
    {
        await turn.WaitAsync();
        try
        {
            known ??= state.State;
            for (var conflicts = 0; ; conflicts++)
            {
                try
                {
                    return await Apply(change);
                }
                catch (InconsistentStateException) when (conflicts < Conflicts)
                {
                }
            }
        }
        finally
        {
            turn.Release();
        }
    }

    public void Dispose() => turn.Dispose();

    private async Task<T?> Apply(Func<T?, Task<T?>> change)
    {
        if (shared || doubtful)
        {
            await state.ReadStateAsync();
            (known, doubtful) = (state.State, false);
        }

        var before = known!.Open();
        var after = await change(before);
        if (!ReferenceEquals(before, after))
        {
            // A write that throws may still have been made.
            doubtful = true;
            var next = state.State = new() { Format = after is null ? StoredFormat.First : formatOf(after), Value = after };
            await (after is null ? state.ClearStateAsync() : state.WriteStateAsync());
            (known, doubtful) = (next, false);
        }

        return after;
    }
}
