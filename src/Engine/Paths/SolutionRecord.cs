using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>How far each step of a schedule has come. Steps may be proved in any order, and are handed out in theirs.</summary>
internal sealed class SolutionRecord
{
    private readonly LambdaSchedule schedule;
    private readonly bool extrapolates;
    private readonly Attempt?[] attempts;
    private readonly Stack<double[]> spareResiduals = new();

    /// <summary>The first step that has not been handed out.</summary>
    private int next = 1;

    public SolutionRecord(LambdaSchedule schedule, Snapshot start, bool extrapolates)
    {
        this.schedule = schedule;
        this.extrapolates = extrapolates;
        attempts = new Attempt?[schedule.Count];
        attempts[0] = Attempt.Given(schedule[0], start);
    }

    /// <summary>The first unproved steps that may share a scan; none when the path is complete.</summary>
    /// <remarks>Steps that failed a scan go by themselves, so that their repeat reads only what its spheres left.</remarks>
    public Attempt[] NextBatch()
    {
        var batch = new SpanList<Attempt>();
        for (var step = next; batch.Count < schedule.BatchSize && schedule.Reaches(next, step); step++)
        {
            var attempt = attempts[step] ??= new Attempt(step, schedule[step], spareResiduals);
            if (attempt.WasScanned != attempts[next]!.WasScanned)
            {
                break;
            }

            if (!attempt.IsProved)
            {
                batch.Add(attempt);
            }
        }

        return batch.ToArray();
    }

    /// <summary>Starts an iterate from the step's own failed solution, or else from the steps before it.</summary>
    public void LoadStart(Attempt attempt, Iterate iterate)
    {
        var step = attempt.Step;
        iterate.Load((attempt.Solution ?? SolutionAt(step - 1)).Point);
        if (extrapolates && attempt.Solution is null && step >= 2)
        {
            var solutions = new Solution[Math.Min(step, Extrapolation.Depth)];
            for (var age = 0; age < solutions.Length; age++)
            {
                solutions[age] = SolutionAt(step - 1 - age);
            }

            Extrapolation.Apply(iterate, solutions, attempt.Lambda);
        }

        iterate.Refresh();
    }

    /// <summary>The next solution of the grid that was asked for, or null if it is not proved yet.</summary>
    public Solution? TakeProved()
    {
        while (next < attempts.Length && attempts[next] is { IsProved: true })
        {
            var step = next++;
            if (step >= Extrapolation.Depth)
            {
                // Only the last few are needed, for the next start.
                attempts[step - Extrapolation.Depth] = null;
            }

            if (schedule.IsShown(step))
            {
                return SolutionAt(step);
            }
        }

        return null;
    }

    /// <summary>For each feature of the working set, whether it is in a solution that a step may yet start from.</summary>
    public bool[] InUse(int features)
    {
        var inUse = new bool[features];
        for (var step = Math.Max(next - 2, 0); step < attempts.Length && attempts[step]?.Solution is { } solution; step++)
        {
            foreach (var feature in solution.Point.Features)
            {
                inUse[feature] = true;
            }
        }

        return inUse;
    }

    private Solution SolutionAt(int step) => attempts[step]!.Solution!;
}
