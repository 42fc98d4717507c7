using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Scans;

namespace GapSafe.Grains.Silos;

/// <summary>A whole matrix or one shard of it, named by its content, so that jobs on the same data share it too.</summary>
internal readonly record struct MatrixShare(BlockId Matrix, int Shard, int Shards, long Bytes);

/// <summary>Sets a silo's memory aside for paths and matrices. A matrix that nobody uses stays until its room is wanted.</summary>
internal sealed class SiloMemory(SiloSettings settings)
{
    // The runtime, Orleans, the database driver and messages on their way.
    private const long Overhead = 160 << 20;

    private readonly Lock gate = new();
    private readonly Dictionary<MatrixShare, Resident> matrices = [];
    private long working;

    public long Room { get; } = RoomIn(settings.MemoryBytes);

    private long Held => working + matrices.Keys.Sum(share => share.Bytes);

    public static long RoomIn(long processBytes) => Math.Max(processBytes - Overhead, 0);

    public bool Fits(MatrixShare? matrix, long bytes)
    {
        lock (gate)
        {
            return working + bytes + matrices.Where(other => other.Value.Users > 0 && other.Key != matrix).Sum(other => other.Key.Bytes) + (matrix?.Bytes ?? 0) <= Room;
        }
    }

    /// <summary>Reserves working memory and the use of a matrix, or returns null while others have the room.</summary>
    public Grant? TryReserve(MatrixShare? matrix, long bytes)
    {
        lock (gate)
        {
            if (!Fits(matrix, bytes))
            {
                return null;
            }

            var resident = matrix is not { } share ? null : matrices.GetValueOrDefault(share) ?? Admit(share);
            resident?.Users += 1;
            AddWorking(bytes);
            while (Held > Room)
            {
                Evict(matrices.Where(other => other.Value.Users == 0).MinBy(other => other.Value.LastUsed).Key);
            }

            return new Grant(this, resident, bytes);
        }
    }

    public void EvictIdle(TimeSpan idleFor)
    {
        lock (gate)
        {
            matrices.Where(other => other.Value.Users == 0 && Stopwatch.GetElapsedTime(other.Value.LastUsed) >= idleFor).ToList().ForEach(idle => Evict(idle.Key));
        }
    }

    private Resident Admit(MatrixShare share)
    {
        Meters.MemoryReserved.Add(share.Bytes);
        return matrices[share] = new();
    }

    private void Evict(MatrixShare share)
    {
        Meters.MemoryReserved.Add(-share.Bytes);
        if (matrices.Remove(share, out var resident) && resident.Block is { } block)
        {
            block.Matrix.Release();
        }
    }

    private void AddWorking(long bytes)
    {
        working += bytes;
        Meters.MemoryReserved.Add(bytes);
    }

    /// <summary>Dispose of it once, and only when no thread reads its matrix any more.</summary>
    internal sealed class Grant(SiloMemory memory, Resident? resident, long bytes) : IDisposable
    {
        /// <summary>The matrix, which the first caller loads while the others wait.</summary>
        public ProblemPart Matrix(Func<ProblemPart> load, CancellationToken cancellation)
        {
            var shared = resident ?? throw new InvalidOperationException("No matrix was reserved.");
            while (!shared.Loading.TryEnter(millisecondsTimeout: 100))
            {
                cancellation.ThrowIfCancellationRequested();
            }

            try
            {
                return shared.Block ??= load();
            }
            finally
            {
                shared.Loading.Exit();
            }
        }

        public void Dispose()
        {
            lock (memory.gate)
            {
                memory.AddWorking(-bytes);
                resident?.Users -= 1;
                resident?.LastUsed = Stopwatch.GetTimestamp();
            }
        }
    }

    internal sealed class Resident
    {
        public Lock Loading { get; } = new();

        public ProblemPart? Block { get; set; }

        public int Users { get; set; }

        public long LastUsed { get; set; }
    }
}
