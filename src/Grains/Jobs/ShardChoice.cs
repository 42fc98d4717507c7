using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Jobs;

/// <summary>How many shards a job gets, and the reason in words.</summary>
internal sealed record ShardChoice(MemoryNeeds Needs, string Reason)
{
    // Below this a scan takes a few milliseconds, which the messages of a round would use up.
    private const long WorthSharding = 256 << 20;

    private static readonly int[] ShardsPerSilo = [1, 2, 4, 8];

    /// <param name="matrix">The job's matrix.</param>
    /// <param name="shape">What its paths are like.</param>
    /// <param name="paths">How many of its paths can run at once.</param>
    /// <param name="asked">The number of shards that the user gave.</param>
    /// <param name="rooms">The bytes that each silo has for jobs.</param>
    /// <param name="isMapped">Whether the silos map values from their caches.</param>
    public static ShardChoice Make(StoredMatrix matrix, PathShape shape, int paths, int? asked, long[] rooms, bool isMapped)
    {
        var most = Math.Min(matrix.Parts.Length, JobRequest.MaxShards);
        MemoryNeeds With(int shards) => MemoryNeeds.Of(matrix, shape, Math.Min(shards, most), isMapped);

        if (asked is { } count)
        {
            var needs = With(count);
            var cause = shape.IsRidge && needs.IsSharded ? "At --alpha 0, each path's solver copies every column from the shards. " : "";
            return needs.FitIn(rooms)
                ? new(needs, needs.Shards == count ? "as asked" : "as the groups allow no more")
                : throw Refusal(needs, rooms, $"{cause}Use --shards auto, start more silos, or give them more --memory.");
        }

        var whole = With(1);
        if (shape.IsRidge)
        {
            return whole.FitIn(rooms)
                ? new(whole, "as ridge needs every column beside its solver")
                : throw Refusal(whole, rooms, "At --alpha 0, one silo must hold all that. Give it more --memory, or raise --alpha.");
        }

        var cuts = ShardsPerSilo.Select(each => With(each * rooms.Length)).Where(needs => needs.IsSharded).ToList();
        var spread = cuts.FindAll(needs => needs.Resident().FitIn(rooms));
        var survivors = rooms.Order().SkipLast(1).ToArray();
        if (!whole.Resident().FitIn(rooms))
        {
            // Smaller shards cost more messages, but let the other silos share out the load of one that is lost.
            if ((spread.Find(needs => needs.Resident().FitIn(survivors)) ?? spread.FirstOrDefault()) is { } needed)
            {
                return new(needed, $"as no silo has room for the whole matrix of {Bytes.InWords(matrix.Bytes)}");
            }

            return (rooms.Length == 1 ? cuts.Prepend(whole) : cuts.Append(whole)).FirstOrDefault(needs => needs.FitIn(rooms)) is { } mapped
                ? new(mapped, $"and the matrix of {Bytes.InWords(matrix.Bytes)} is read from disk where memory runs out")
                : throw Refusal(whole, rooms, "Start more silos, or give them more --memory.");
        }

        var holders = rooms.Count(room => whole.Resident().FitIn([room]));
        return Math.Min(paths, holders) * 2 <= rooms.Length && matrix.Bytes >= WorthSharding && matrix.Columns > matrix.Rows && spread.Count > 0
            ? new(spread[0], $"as that puts all {rooms.Length} silos to work")
            : new(whole, rooms.Length == 1 ? "as there is one silo" : "as shards would not make this job faster");
    }

    private static JobException Refusal(MemoryNeeds needs, long[] rooms, string remedy)
    {
        var demand = needs.IsSharded ? $"{needs.Shards} shards of {Bytes.InWords(needs.Matrix + needs.Scan)}" : $"{Bytes.InWords(needs.Matrix + needs.Scan)} for its matrix";
        var supply = rooms.Length == 1 ? "the only silo has" : $"the {rooms.Length} silos together have";
        return JobException.Input($"The job needs memory for {demand} and {Bytes.InWords(needs.Solver)} for a solver, and {supply} {Bytes.InWords(rooms.Sum())} for jobs.", remedy);
    }
}
