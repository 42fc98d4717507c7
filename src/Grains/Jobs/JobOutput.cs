using GapSafe.CrossValidation;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>Reads a job's stored steps back: on a silo for the paths that build on them, and on the client for the result.</summary>
/// <param name="job">The job.</param>
/// <param name="list">Calls <see cref="IJobGrain.Batches"/>.</param>
/// <param name="open">Reads a blob.</param>
internal sealed class JobOutput(JobDefinition job, Func<int, int, Task<PathRecord>> list, Func<Blob, PieceReader> open)
{
    public Study Study { get; } = StudyInput.Read(open(job.Request.Study)).ToStudy();

    public double[] Grid(int mix) => [.. Steps(mix).Select(step => step.Lambda)];

    /// <summary>The step that a path goes on from.</summary>
    public PathStep? LastStep(PathOrder order)
    {
        try
        {
            return order.LastBatch is null ? null : StepFormat.Read(open(order.LastBatch))[^1];
        }
        catch (JobException error) when (error.Fault.IsLoss)
        {
            // Reading them all finds the first that is lost.
            _ = Read(order.Attempt.Path, Listing(order.Attempt.Path)).Count();
            throw Changing();
        }
    }

    /// <summary>The choice among the folds' errors.</summary>
    public Selection Select() =>
        Study.Select([.. Enumerable.Range(job.Plan.Grids, job.Plan.Final - job.Plan.Grids).Select(path => FoldSteps(path).ToArray())]);

    public FittedPath Path() => Study.Assemble(Study.Mixes[0], [.. Steps(job.Plan.Final)]);

    public CrossValidationResult CrossValidation() => Study.Assemble(Select(), [.. Steps(job.Plan.Final)]);

    private static JobException Changing() => JobException.Passing("Steps that were lost are being solved again.");

    private IEnumerable<PathStep> FoldSteps(int path) => Steps(path).Select(step =>
        step.HeldOut is null ? throw new InvalidDataException("A fold's step has no held-out error.") : step.WithoutModel());

    private PathRecord Listing(int path) => BatchListing.All(first => list(path, first)).GetAwaiter().GetResult();

    private IEnumerable<PathStep> Steps(int path) => Listing(path) is { Finished: true } listing ? Read(path, listing) : throw Changing();

    private IEnumerable<PathStep> Read(int path, PathRecord listing)
    {
        var count = 0;
        foreach (var step in listing.Batches.SelectMany(batch => ReadBatch(path, batch, count)))
        {
            count++;
            yield return step;
        }

        if (count != listing.Steps)
        {
            throw Changing();
        }
    }

    private PathStep[] ReadBatch(int path, Blob batch, int firstStep)
    {
        try
        {
            return StepFormat.Read(open(batch));
        }
        catch (JobException error) when (error.Fault.IsLoss)
        {
            throw new LostStepsException(new(path, batch, firstStep));
        }
    }
}

/// <summary>A batch of steps cannot be read. Whoever catches this tells the job to rewind.</summary>
internal sealed class LostStepsException(LostBatch batch) : Exception("A block of stored steps is damaged or missing.")
{
    public LostBatch Batch { get; } = batch;
}
