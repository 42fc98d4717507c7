using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Scans;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Cache;

/// <summary>
/// Brings a shard's blocks from the store into one file of the silo's cache, and maps that. The system then keeps in memory
/// as much of it as there is room for. A silo without a cache reads them into memory.
/// </summary>
internal sealed class ShardLoader(IBlockStore store, CheckedBlocks blocks, SiloSettings settings, SiloMemory memory, ILogger<ShardLoader> log)
{
    private readonly CacheFolder? cache = settings.CacheFolder is null ? null : new(settings.CacheFolder, settings.CacheBytes);
    private readonly Lock allocating = new();

    /// <summary>The columns that a grant is for, loaded unless they are already. The only shard of an unsharded job is its whole matrix.</summary>
    public ProblemPart Load(SiloMemory.Grant grant, JobDefinition job, int shard, CancellationToken cancellation) => grant.Matrix(
        () =>
        {
            var began = Stopwatch.GetTimestamp();
            var loaded = LoadAnew(grant, job, shard, cancellation);
            var seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
            log.ShardLoaded(job.Id, shard, loaded.Part.Matrix.Columns, seconds);
            return loaded;
        },
        cancellation);

    /// <summary>Deletes the files of matrices that the store no longer has.</summary>
    public async Task PruneCache(CancellationToken cancellation)
    {
        if (cache is not null)
        {
            var gone = await store.Missing(await Task.Run(cache.Matrices, cancellation), cancellation);
            await Task.Run(() => cache.Prune(gone), cancellation);
        }
    }

    private LoadedShard LoadAnew(SiloMemory.Grant grant, JobDefinition job, int shard, CancellationToken cancellation)
    {
        var stored = StoredMatrix.Read(blocks.Open(job.Request.Matrix, cancellation)).Deal(job.Needs.Shards)[shard];
        var parts = new JoinedParts(stored, blobs => blocks.Open(blobs, cancellation));
        if (cache is null)
        {
            return new(parts.Load());
        }

        var name = CacheFolder.NameOf(job.Request.Matrix, shard, job.Needs.Shards);
        (FileStream Values, FileStream? Copy) files;
        try
        {
            files = OpenFiles(cache, name, parts, cancellation);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            log.CacheFailed(error.Message);
            return grant.TryHoldInMemory(job.Needs.Mapped) ? new(parts.Load())
                : grant.HasRivals ? throw JobException.Passing("A path is waiting for room that other jobs use in a silo's cache.")
                : throw Unusable(error.Message);
        }

        return Map(cache, name, parts, files.Values, files.Copy, cancellation);
    }

    private LoadedShard Map(
        CacheFolder folder, string name, JoinedParts parts, FileStream values, FileStream? copy, CancellationToken cancellation)
    {
        ProblemPart? part = null;
        try
        {
            part = parts.Over(new(values), new(copy));
            if (values.CanWrite)
            {
                parts.Filled(part);
                ShardFile.Seal(values, cancellation);

                // A file that is renamed while the folder is listed is counted under neither name.
                lock (allocating)
                {
                    folder.Publish(values, name);
                }
            }

            return new(part, values, copy);
        }
        catch
        {
            part?.Matrix.Release();
            CacheFolder.Abandon(values);
            CacheFolder.Abandon(copy);
            throw;
        }
    }

    private static JobException Unusable(string cause) => new(new(
        FaultKind.Unexpected,
        $"A silo can hold its part of the matrix neither in memory nor in its cache. {cause}",
        "Give the silos more --memory, or a larger --cache on a disk with room for it (--state), and resume the job."));

    /// <summary>The shard's file if it is there and sound, or else a draft to fill; and a draft for the copy.</summary>
    private (FileStream Values, FileStream? Copy) OpenFiles(CacheFolder folder, string name, JoinedParts parts, CancellationToken cancellation)
    {
        var values = folder.Open(name);
        try
        {
            if (values is not null && !ShardFile.IsSound(values, parts.ValueBytes, cancellation))
            {
                Meters.BlocksDamaged.Add(1);
                log.CacheDamaged(name);
                File.Delete(values.Name);
                values.Dispose();
                values = null;
            }

            lock (allocating)
            {
                var length = ShardFile.Length(parts.ValueBytes);
                MakeRoom(folder, (values is null ? length : 0) + parts.CopyBytes);
                values ??= folder.CreateDraft(length);
                return (values, parts.CopyBytes > 0 ? folder.CreateDraft(parts.CopyBytes, FileOptions.DeleteOnClose) : null);
            }
        }
        catch
        {
            CacheFolder.Abandon(values);
            throw;
        }
    }

    private void MakeRoom(CacheFolder folder, long bytes)
    {
        if (folder.TryMakeRoom(bytes))
        {
            return;
        }

        // Idle matrices keep their files open.
        memory.EvictIdle(TimeSpan.Zero);
        if (!folder.TryMakeRoom(bytes))
        {
            throw new IOException($"It has no room for {Bytes.InWords(bytes)} more within its limit of {Bytes.InWords(folder.Limit)}.");
        }
    }
}
