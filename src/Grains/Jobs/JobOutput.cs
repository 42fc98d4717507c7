using GapSafe.CrossValidation;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;

namespace GapSafe.Grains.Jobs;

/// <summary>Reads a job's stored steps back: on a silo for the paths that build on them, and on the client for the result.</summary>
internal sealed class JobOutput(JobRecord job, Func<Blob, PieceReader> open)
{
    /// <summary>Collected while selecting, so that the folds' steps are read once.</summary>
    private readonly HashSet<Finding> foldFindings = [];

    public Study Study { get; } = StudyInput.Read(open(job.Definition.Request.Study)).ToStudy();

    public double[] Grid(int mix) => [.. Steps(mix).Select(step => step.Lambda)];

    public PathStep? LastStep(int path) => job[path].Batches is [.., var last] ? StepFormat.Read(open(last))[^1] : null;

    /// <summary>The choice among the folds' errors, and the number of the mix that it belongs to.</summary>
    public (Selection Selection, int Mix, List<FoldPoint> Points) Select()
    {
        var (points, standardErrors) = (new List<FoldPoint>(), new List<double>());
        for (var path = job.Plan.Grids; path < job.Plan.Final; path++)
        {
            var (mix, fold) = job.Plan.Split(path);
            foreach (var (index, step) in Steps(path).Index())
            {
                var heldOut = step.HeldOut ?? throw new InvalidDataException("A fold's step has no held-out error.");
                points.Add(new(Study.Mixes[mix].Tau, Study.Mixes[mix].Alpha, fold, index, step.Lambda, heldOut.Mean, step.Gap, step.Converged));
                standardErrors.Add(heldOut.StandardError);
                foldFindings.UnionWith(step.Findings);
            }
        }

        var selection = Study.Select(points, standardErrors);
        return (selection, Study.Mixes.ToList().IndexOf(new(selection.Selected.Tau, selection.Selected.Alpha)), points);
    }

    public FittedPath Path() => Study.Assemble(Study.Mixes[0], [.. Steps(job.Plan.Final)]);

    public CrossValidationResult CrossValidation()
    {
        var (selection, _, points) = Select();
        return Study.Assemble(selection, points, [.. Steps(job.Plan.Final)], foldFindings);
    }

    private IEnumerable<PathStep> Steps(int path) => job[path].Batches.SelectMany(batch => StepFormat.Read(open(batch)));
}
