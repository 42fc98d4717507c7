using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Jobs;

/// <summary>The end of a path's stored steps: batches in the block store, which are written once.</summary>
/// <param name="Batches">Those from <see cref="FirstBatch"/> on.</param>
/// <param name="Steps">Over all its batches.</param>
/// <param name="Finished">Whether the last batch ends the path.</param>
[GenerateSerializer, Immutable, Alias("path-record")]
internal sealed record PathRecord([property: Id(0)] Blob[] Batches, [property: Id(1)] int Steps, [property: Id(2)] bool Finished)
{
    public static PathRecord Empty { get; } = new([], 0, false);

    /// <summary>How many batches come before these.</summary>
    [Id(3)]
    public int FirstBatch { get; init; }

    /// <summary>Of a patient job's grid: how many steps its folds need. It is 0 until the whole grid is stored.</summary>
    [Id(4)]
    public int Horizon { get; init; }

    public int BatchCount => FirstBatch + Batches.Length;
}

/// <summary>Steps that a path has put in the block store, for its job to record.</summary>
[GenerateSerializer, Immutable, Alias("step-batch")]
internal sealed record StepBatch([property: Id(0)] Blob Content, [property: Id(1)] int FirstStep, [property: Id(2)] int Count, [property: Id(3)] bool IsLast)
{
    /// <summary>The job's <see cref="JobRecord.Rewinds"/> when the path started.</summary>
    [Id(4)]
    public int Rewinds { get; init; }

    /// <summary>The path's new <see cref="PathRecord.Horizon"/>, or 0.</summary>
    [Id(5)]
    public int Horizon { get; init; }
}

/// <summary>A path's first batch that cannot be read, and the number of steps before it.</summary>
[GenerateSerializer, Immutable, Alias("lost-batch")]
internal sealed record LostBatch([property: Id(0)] int Path, [property: Id(1)] Blob Content, [property: Id(2)] int FirstStep);

internal static class BatchListing
{
    public const int BatchesPerCall = 2048;

    /// <summary>All of a path's batches, from calls of <see cref="IJobGrain.Batches"/> that start at the given one.</summary>
    public static async Task<PathRecord> All(Func<int, Task<PathRecord>> list)
    {
        var batches = new List<Blob>();
        while (true)
        {
            var some = await list(batches.Count);
            batches.AddRange(some.Batches);
            if (some.Batches.Length < BatchesPerCall)
            {
                return some with { Batches = [.. batches], FirstBatch = 0 };
            }
        }
    }
}
