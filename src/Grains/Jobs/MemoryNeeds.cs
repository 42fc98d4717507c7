using GapSafe.Grains.Data;

namespace GapSafe.Grains.Jobs;

/// <summary>The bytes that a job's pieces take on a silo.</summary>
/// <param name="Shards">The number of shards; 1 when each path's silo holds the whole matrix.</param>
/// <param name="Matrix">The whole matrix, or the largest shard, less what is mapped.</param>
/// <param name="Scan">What each path adds to that.</param>
/// <param name="Solver">An estimate for each path's solver, whose candidates cannot be known ahead.</param>
[GenerateSerializer, Immutable, Alias("memory-needs")]
internal sealed record MemoryNeeds([property: Id(0)] int Shards, [property: Id(1)] long Matrix, [property: Id(2)] long Scan, [property: Id(3)] long Solver)
{
    private const long ScanBytesPerColumn = 104;

    // A scan's probes as received, decoded and weighted. The solver keeps about as many vectors.
    private const long ResidualCopies = 48;

    private const long CoxBytesPerRow = 192;

    // A candidate's own record, and for each output the solver's vectors, a batch of solutions and the steps that wait to be stored.
    private const long HeldBytesPerColumn = 256;
    private const long HeldBytesPerCoefficient = 768;

    /// <summary>What a silo maps from its cache. No memory is set aside for it.</summary>
    [Id(4)]
    public long Mapped { get; init; }

    public bool IsSharded => Shards > 1;

    /// <summary>What a path's own silo sets aside for it, beside the matrix.</summary>
    public long Path => IsSharded ? Solver : Solver + Scan;

    public static MemoryNeeds Of(StoredMatrix matrix, PathShape path, int shards, bool isMapped)
    {
        var hands = matrix.Deal(shards);
        var residuals = checked(ResidualCopies * sizeof(double) * matrix.Rows * path.Outputs);

        // Bounds are there twice: as received, and decoded.
        var scan = (hands.Max(hand => hand.Columns) * ScanBytesPerColumn) + residuals + (2 * sizeof(double) * path.Bounds) + (1 << 18);
        var solver = residuals + Math.Clamp(matrix.Bytes / 8, 16 << 20, 256 << 20);
        solver += path.IsCox ? CoxBytesPerRow * matrix.Rows : 0;
        solver += path.IsRidge ? checked(matrix.Columns * (HeldBytesPerColumn + (HeldBytesPerCoefficient * path.Outputs))) : 0;
        solver *= path.Relaxes ? 2 : 1;

        // Columns that come from shards are copies, and are never mapped.
        solver += path.IsRidge && shards > 1 ? matrix.Bytes : 0;
        return new(shards, hands.Max(hand => hand.Bytes - Mapped(hand)), scan, solver) { Mapped = hands.Max(Mapped) };

        long Mapped(StoredMatrix hand) => isMapped ? hand.MappedBytes : 0;
    }

    /// <summary>What it takes to have the mapped values in memory too, where scans are fastest.</summary>
    public MemoryNeeds Resident() => this with { Matrix = Matrix + Mapped, Mapped = 0 };

    /// <summary>The bytes on a silo that holds some shards and solves some of the running paths.</summary>
    public long Sharded(int shardsHere, int pathsHere, int pathsInAll) => (shardsHere * (Matrix + (pathsInAll * Scan))) + (pathsHere * Solver);

    /// <summary>Whether silos with this much room can run one path.</summary>
    public bool FitIn(IReadOnlyList<long> rooms)
    {
        if (!IsSharded)
        {
            return rooms.Any(room => room >= Matrix + Path);
        }

        // Any silo may get the solver.
        return rooms.Sum(room => Math.Max(room - Solver, 0) / (Matrix + Scan)) >= Shards;
    }
}
