using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;

namespace GapSafe.Grains.Jobs;

/// <summary>Decides whether the cluster can run a request, and how. It works out every size for itself, from the blocks.</summary>
internal sealed class Admission(IGrainFactory grains, IBlockStore store, CheckedBlocks blocks, SiloMemory memory, SiloSettings settings)
{
    private const long MaxBlobBytes = 4L << 30;

    private const int MaxSteps = 1_000_000_000;

    /// <summary>The paths of a study, which must be within the limits of one job.</summary>
    public static PathPlan Plan(Study study)
    {
        var paths = (long)study.Mixes.Count * study.FoldCount;
        return paths <= PathPlan.MaxPaths && (paths + 1) * study.PlannedSteps <= MaxSteps
            ? new(study.Mixes.Count, study.FoldCount, study.PlannedSteps) { IsPatient = study.IsPatient }
            : throw new InputException($"The job has {paths} paths of {study.PlannedSteps} steps, and the limits are {PathPlan.MaxPaths} paths and {MaxSteps} steps in all.", "Use fewer values of --tau or --alpha, fewer --folds or fewer --lambdas.");
    }

    /// <summary>Null when some of the request's blocks are missing, or were damaged and now are.</summary>
    public async Task<CatalogEntry?> Admit(string job, JobRequest request)
    {
        Check(request);
        if ((await store.Missing([.. request.Blobs.SelectMany(blob => blob.Blocks)], CancellationToken.None)).Length > 0)
        {
            return null;
        }

        var rooms = (await grains.SurveySilos()).Where(silo => silo.Load is { Draining: false }).Select(silo => SiloMemory.RoomIn(silo.Load!.MemoryBytes)).ToArray();
        try
        {
            var (matrix, entry) = rooms.Length > 0
                ? await OwnThread.Run(() => Examine(job, request, rooms))
                : throw JobException.Passing("No silo is taking work.");
            return (await store.Missing([.. matrix.Blocks], CancellationToken.None)).Length == 0 ? entry : null;
        }
        catch (JobException error) when (error.Fault.IsLoss)
        {
            return null;
        }
    }

    private static void Check(JobRequest request)
    {
        if (request.Format is < StoredFormat.First or > StoredFormat.Current)
        {
            throw JobException.Input($"The client writes jobs in format {request.Format}, and the silos read format {StoredFormat.Current}.", "Use one version of gapsafe for both.");
        }

        if (request.Shards is < 1 or > JobRequest.MaxShards || request.Title.Length > JobRequest.MaxTitleLength || !request.Blobs.All(blob => blob is { IsWellFormed: true, Length: <= MaxBlobBytes }))
        {
            throw JobException.Input("The request is beyond the limits of a job.", $"Keep to {JobRequest.MaxShards} shards, and to {Bytes.InWords(MaxBlobBytes)} each of targets and of names.");
        }
    }

    private (StoredMatrix, CatalogEntry) Examine(string job, JobRequest request, long[] rooms)
    {
        // The blobs as read, and what the study makes of them.
        var reading = 4 * (request.Study.Length + request.Matrix.Length);
        if (reading > memory.Room)
        {
            throw JobException.Input($"The job's targets take {Bytes.InWords(reading)} to check, and the silo has {Bytes.InWords(memory.Room)} for jobs.", "Give the silos more --memory.");
        }

        var matrix = StoredMatrix.Read(blocks.Open(request.Matrix, CancellationToken.None));
        var input = StudyInput.Read(blocks.Open(request.Study, CancellationToken.None));
        if (input.Targets.Rows != matrix.Rows || input.Features != matrix.Columns)
        {
            throw new InvalidDataException("The targets do not match the matrix.");
        }

        if (request.Format < Math.Max(matrix.Kind.Format(), input.Format))
        {
            throw new InvalidDataException("The matrix or the study is in a later format than its job.");
        }

        var study = input.ToStudy();
        var plan = Plan(study);
        var paths = Math.Max(plan.Mixes * plan.Folds, 1);
        var choice = ShardChoice.Make(matrix, PathShape.Of(input, study), paths, request.Shards, rooms, settings.CacheFolder is not null);
        return (matrix, new(new(job, DateTimeOffset.UtcNow, request, plan, choice.Needs), choice.Reason, IsOpen: true));
    }
}
