using System.Diagnostics;
using GapSafe.Client.Shell;
using GapSafe.Formats.Report;
using GapSafe.Screening;

namespace GapSafe.Client.Rules;

/// <summary>One contender's path at one tolerance. The counts are means over its steps, taken where each ended.</summary>
internal sealed record RuleOutcome(RuleRun Run, double CpuSeconds, double FeaturesKept, double GroupsKept, double Nonzeros, int Repairs, double WorstGap)
{
    /// <summary>The baseline's time at the same tolerance over this one's, if it ran.</summary>
    public double? Gain { get; init; }
}

/// <summary>Times contenders one after another on the same λ grid.</summary>
internal sealed class RuleRace(Dataset data, FitOptions options, double[] lambdas, CancellationToken cancellation)
{
    /// <summary>A short run is repeated, until the repeats are this many or this long, and the fastest counts.</summary>
    private const int MostRepeats = 5, RepeatSeconds = 3;

    private static readonly TimeSpan WarmUpTime = TimeSpan.FromSeconds(0.4);

    public List<RuleOutcome> Run(IReadOnlyList<Contender> contenders, IReadOnlyList<double> tolerances, ProgressDisplay display)
    {
        var (outcomes, total) = (new List<RuleOutcome>(), (long)contenders.Count * tolerances.Count * lambdas.Length);
        foreach (var contender in contenders)
        {
            WarmUp(contender, tolerances.Min());
        }

        foreach (var tolerance in tolerances)
        {
            var before = (long)outcomes.Count * lambdas.Length;
            RuleOutcome[] heat = [.. contenders.Select((contender, index) => Fastest(contender, tolerance, step => display.Report(before + ((long)index * lambdas.Length) + step, total)))];
            var baseline = Array.Find(heat, outcome => outcome.Run.Rule == Contender.Baseline);
            outcomes.AddRange(heat.Select(outcome => outcome with { Gain = baseline?.Run.Seconds / outcome.Run.Seconds }));
        }

        return outcomes;
    }

    private RuleOutcome Fastest(Contender contender, double tolerance, Action<int> reached)
    {
        var repeats = new List<RuleOutcome>();
        while (repeats.Count < MostRepeats && repeats.Sum(repeat => repeat.CpuSeconds) < RepeatSeconds)
        {
            repeats.Add(Time(contender, tolerance, reached, cancellation));
        }

        return repeats.MinBy(repeat => repeat.Run.Seconds)! with { CpuSeconds = repeats.Min(repeat => repeat.CpuSeconds) };
    }

    // Without this, whichever rule ran first would pay for compiling the solver.
    private void WarmUp(Contender contender, double tolerance)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(WarmUpTime);
        try
        {
            Time(contender, tolerance, _ => { }, limit.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            // The warm-up has had its time.
        }
    }

    private RuleOutcome Time(Contender contender, double tolerance, Action<int> reached, CancellationToken stop)
    {
        var (activity, step) = (new List<RuleActivity>(), 0);
        void Record(double lambda, int epoch, ActiveSet active)
        {
            step = Array.IndexOf(lambdas, lambda, step);
            if (activity is not [.., var last] || last.Step != step || last.Features != active.Features)
            {
                activity.Add(new(step, epoch, active.Features, active.Groups.Length));
                reached(step);
            }
        }

        var (started, cpuBefore) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        var steps = SparseRegression.FitPath(data, options with { Lambdas = lambdas, MaxFeatures = null, Tolerance = tolerance, Method = contender.Method, Observer = Record }, null, stop).Steps;
        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        return new(
            new(contender.Label, tolerance, seconds, steps.Sum(one => (long)one.Effort.Epochs), steps.All(one => one.Converged), activity),
            (Environment.CpuUsage.TotalTime - cpuBefore).TotalSeconds,
            steps.Average(one => one.Effort.ActiveFeatures),
            steps.Average(one => one.Effort.ActiveGroups),
            steps.Average(one => one.Features.Count),
            steps.Sum(one => one.Effort.Repairs),
            steps.Max(one => one.Gap));
    }
}
