using GapSafe.CrossValidation;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>Reads a job's stored steps back: on a silo for the paths that build on them, and on the client for the result.</summary>
/// <param name="job">The job.</param>
/// <param name="study">What it fits.</param>
/// <param name="list">Calls <see cref="IJobGrain.Batches"/>.</param>
/// <param name="open">Reads a blob.</param>
internal sealed class JobOutput(JobDefinition job, Study study, Func<int, int, Task<PathRecord>> list, Func<Blob, PieceReader> open)
{
    private readonly Dictionary<int, PathRecord> listings = [];

    /// <summary>All of a mix's λ, whatever its horizon.</summary>
    public double[] Grid(int mix) =>
        Listing(mix) is { Finished: true } or { Horizon: > 0 } ? [.. Read(mix).Select(step => step.Lambda)] : throw Changing();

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
            _ = Read(order.Attempt.Path).Count();
            throw Changing();
        }
    }

    /// <summary>How many steps a mix's folds need, by the errors that they have stored, and whether all have as many.</summary>
    public (int Steps, bool IsReached) Horizon(int mix, int gridLength)
    {
        PathStep[][] folds = [.. job.Plan.FoldsOf(mix).Select(Errors)];
        var horizon = study.Horizon(folds, gridLength);
        return (horizon, folds.All(fold => fold.Length >= horizon));
    }

    /// <summary>The choice among the folds' errors.</summary>
    public Selection Select() => job.Plan.Inputs(job.Plan.Final).All(path => job.Plan.IsAtEnd(path, Listing))
        ? study.Select([.. Enumerable.Range(0, job.Plan.Grids).SelectMany(job.Plan.FoldsOf).Select(Errors)])
        : throw Changing();

    public FittedPath Path() => study.Assemble(study.Mixes[0], FinalSteps());

    public CrossValidationResult CrossValidation() => study.Assemble(Select(), FinalSteps());

    private static JobException Changing() => JobException.Passing("Steps that were lost are being solved again.");

    private PathStep[] Errors(int path) => [.. Read(path).Select(step =>
        step.HeldOut is null ? throw new InvalidDataException("A fold's step has no held-out error.") : step.WithoutModel())];

    private PathStep[] FinalSteps() => Listing(job.Plan.Final).Finished ? [.. Read(job.Plan.Final)] : throw Changing();

    private PathRecord Listing(int path) =>
        listings.GetValueOrDefault(path) ?? (listings[path] = BatchListing.All(first => list(path, first)).GetAwaiter().GetResult());

    private IEnumerable<PathStep> Read(int path)
    {
        var listing = Listing(path);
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
