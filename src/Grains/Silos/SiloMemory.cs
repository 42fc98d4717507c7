using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Faults;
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

    private long Held => working + matrices.Values.Sum(resident => resident.Bytes);

    public static long RoomIn(long processBytes) => Math.Max(processBytes - Overhead, 0);

    public bool Fits(MatrixShare? matrix, long bytes)
    {
        lock (gate)
        {
            var others = matrices.Where(other => other.Value.Users > 0 && other.Key != matrix).Sum(other => other.Value.Bytes);
            var own = matrix is { } share ? matrices.GetValueOrDefault(share)?.Bytes ?? share.Bytes : 0;
            return working + bytes + others + own <= Room;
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
            EvictExcess();
            return new Grant(this, resident, bytes);
        }
    }

    public void EvictIdle(TimeSpan idleFor)
    {
        lock (gate)
        {
            matrices.Values.Where(other => other.Users == 0 && Stopwatch.GetElapsedTime(other.LastUsed) >= idleFor).ToList().ForEach(Evict);
        }
    }

    private Resident Admit(MatrixShare share)
    {
        Meters.MemoryReserved.Add(share.Bytes);
        return matrices[share] = new(share);
    }

    private void EvictExcess()
    {
        while (Held > Room)
        {
            Evict(matrices.Values.Where(other => other.Users == 0).MinBy(other => other.LastUsed)!);
        }
    }

    private bool IsListed(Resident resident) => matrices.GetValueOrDefault(resident.Share) == resident;

    /// <summary>Gives it to no new user, and frees it once it has none.</summary>
    private void Evict(Resident resident)
    {
        if (IsListed(resident))
        {
            matrices.Remove(resident.Share);
            Meters.MemoryReserved.Add(-resident.Bytes);
        }

        if (resident.Users == 0)
        {
            resident.Shard?.Dispose();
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
        /// <summary>Whether another matrix is in use on the silo, whose room will come free.</summary>
        public bool HasRivals
        {
            get
            {
                lock (memory.gate)
                {
                    return memory.matrices.Values.Any(other => other.Users > 0 && other.Share.Matrix != resident?.Share.Matrix);
                }
            }
        }

        /// <summary>The matrix, which the first caller loads while the others wait.</summary>
        public ProblemPart Matrix(Func<LoadedShard> load, CancellationToken cancellation)
        {
            var shared = resident ?? throw new InvalidOperationException("No matrix was reserved.");
            while (!shared.Loading.TryEnter(millisecondsTimeout: 100))
            {
                cancellation.ThrowIfCancellationRequested();
            }

            try
            {
                shared.Shard ??= load();
            }
            finally
            {
                shared.Loading.Exit();
            }

            RequireIntact();
            return shared.Shard.Part;
        }

        /// <summary>Sets memory aside for values that were to be mapped, if there is room.</summary>
        public bool TryHoldInMemory(long mappedBytes)
        {
            lock (memory.gate)
            {
                var more = resident!.Share.Bytes + mappedBytes - resident.Bytes;
                if (!memory.Fits(resident.Share, more))
                {
                    return false;
                }

                resident.Bytes += more;
                Meters.MemoryReserved.Add(more);
                memory.EvictExcess();
                return true;
            }
        }

        /// <summary>Does work on the matrix, and lets out neither its result nor its error if the mapped file has changed.</summary>
        public T Trusting<T>(Func<T> work)
        {
            RequireIntact();
            try
            {
                return work();
            }
            finally
            {
                RequireIntact();
            }
        }

        public void Dispose()
        {
            lock (memory.gate)
            {
                memory.AddWorking(-bytes);
                resident?.Users -= 1;
                resident?.LastUsed = Stopwatch.GetTimestamp();
                if (resident is not null && !memory.IsListed(resident))
                {
                    memory.Evict(resident);
                }
            }
        }

        private void RequireIntact()
        {
            if (resident?.Shard is { IsIntact: false })
            {
                lock (memory.gate)
                {
                    memory.Evict(resident);
                }

                throw JobException.Passing("A file in a silo's cache was changed, and is loaded again.");
            }
        }
    }

    internal sealed class Resident(MatrixShare share)
    {
        public MatrixShare Share { get; } = share;

        /// <summary>More than its share's when it could not be mapped.</summary>
        public long Bytes { get; set; } = share.Bytes;

        public Lock Loading { get; } = new();

        public LoadedShard? Shard { get; set; }

        public int Users { get; set; }

        public long LastUsed { get; set; }
    }
}
