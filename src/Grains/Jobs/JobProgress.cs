using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>A job's record with its pages: where every path stands, and the rules for changing that.</summary>
internal sealed record JobProgress(JobRecord Record, PastPaths Past)
{
    private static readonly Fault StepsLost = new(FaultKind.Lasting, "Some of its stored steps were lost.", "Resume it, and they are solved again.");

    public PathPlan Plan => Record.Plan;

    public PathRecord this[int path] => Record.Paths.GetValueOrDefault(path) ?? Past.End(path);

    public bool IsReady(int path) => !IsAtEnd(path) && Plan.Inputs(path).All(IsAtEnd);

    /// <summary>The horizon of a path's grid. Null for the refit, and without patience.</summary>
    public int? Horizon(int path) =>
        Plan.IsPatient && path != Plan.Final ? this[Plan.IsGrid(path) ? path : Plan.Split(path).Mix].Horizon : null;

    public Blob Batch(int path, int index) =>
        this[path] is var end && index >= end.FirstBatch ? end.Batches[index - end.FirstBatch] : Past.Batches(path)[index];

    /// <summary>The place of a batch among its path's, or −1. The latest are looked at first.</summary>
    public int IndexOf(int path, Blob batch)
    {
        var index = this[path].BatchCount - 1;
        while (index >= 0 && !Batch(path, index).Blocks.SequenceEqual(batch.Blocks))
        {
            index--;
        }

        return index;
    }

    public JobProgress With(Trials trials) => this with { Record = Record.With(trials) };

    /// <summary>Adds the batch if it goes on exactly where the stored steps end, so none is lost or counted twice.</summary>
    public JobProgress Append(int path, StepBatch batch, double seconds)
    {
        var end = this[path];

        // A refit or a horizon that began before a rewind may be of a choice that the folds no longer make.
        var isStale = Plan.ReadsErrors(path) && batch.Rewinds != Record.Rewinds;
        var isNews = batch.Count > 0 || batch.IsLast || batch.Horizon > end.Horizon;
        if (!Record.IsOpen || end.Finished || batch.FirstStep != end.Steps || isStale || !isNews)
        {
            return this;
        }

        var next = With(path, end with
        {
            Batches = [.. end.Batches, batch.Content],
            Steps = end.Steps + batch.Count,
            Finished = batch.IsLast,
            Horizon = batch.Horizon,
        });
        var state = batch.IsLast && path == Plan.Final ? JobState.Done : Record.State;
        return next with { Record = next.Record with { Seconds = Record.Seconds + seconds, Trials = Record.Trials.Acquit(path), State = state } };
    }

    /// <summary>Takes a path back to the steps before a lost batch. The refit builds on all other paths, so it then starts afresh.</summary>
    public JobProgress Rewind(LostBatch lost)
    {
        if (IndexOf(lost.Path, lost.Content) is not (>= 0 and var index))
        {
            return this;
        }

        var end = this[lost.Path];
        var first = Math.Min(index, end.FirstBatch);
        var next = With(lost.Path, new(end.Batches[..(index - first)], lost.FirstStep, Finished: false) { FirstBatch = first });
        next = lost.Path == Plan.Final ? next : next.With(Plan.Final, PathRecord.Empty);
        if (Plan.IsPatient && Plan.IsFold(lost.Path) && Plan.Split(lost.Path).Mix is var grid)
        {
            // Errors that are solved again may differ in their last digits, and so call for another horizon.
            next = next.With(grid, this[grid] with { Finished = false });
        }

        // Only the catalogue can open a job that has ended.
        var record = next.Record with { Rewinds = Record.Rewinds + 1 };
        return next with { Record = record.State == JobState.Done ? record with { State = JobState.Failed, Failure = StepsLost } : record };
    }

    private bool IsAtEnd(int path) => Plan.IsAtEnd(path, other => this[other]);

    private JobProgress With(int path, PathRecord end)
    {
        var done = Record.Tally.Done + (Plan.IsGrid(path) ? 0 : end.Steps - this[path].Steps);
        var tally = Tally.Of(Plan, done, other => other == path ? end : this[other]);
        return this with { Record = Record with { Paths = Record.Paths.SetItem(path, end), Tally = tally } };
    }
}
