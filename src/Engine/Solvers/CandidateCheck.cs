using System.Runtime.InteropServices;
using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>
/// Certifies an iterate over the held groups that are worth reading: the non-zero ones, and those that could have reached their
/// threshold since they were last read. That is a guess, which an audit of several steps at once makes good.
/// </summary>
internal sealed class CandidateCheck(Iterate iterate)
{
    /// <summary>A correlation must pass its threshold by this factor to count as a violation, or rounding would let duplicates in.</summary>
    private const double Clearly = 1 + 1e-10;

    /// <summary>How fast a group's dual norm over λα is expected to rise as log λ falls.</summary>
    private const double Pace = 1.1;

    /// <summary>A group expected above this share of λα is read.</summary>
    private const double Near = 0.96;

    private readonly Problem problem = iterate.Problem;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly SpanList<int> toRead = new();
    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> violators = new();
    private readonly SpanList<double> violations = new();

    /// <summary>The dual norms above λα of the groups that are non-zero or about to be.</summary>
    private readonly SpanList<double> taken = new();
    private readonly SpanList<double> norms = new();
    private readonly AlignedBuffer products = new();

    /// <summary>For each group, its dual norm over λα when last read, and log λ then.</summary>
    private readonly SpanList<(double Ratio, double LogLambda, bool IsKnown)> readings = new();
    private readonly SpanList<int> suspects = new();
    private double logLambda;
    private CandidateAudit? audit;

    /// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
    public ReadOnlySpan<int> Violators => violators.Span;

    /// <summary>The groups that the last certificate covers, in rising order.</summary>
    public int[] LastRead => toRead.ToArray();

    public Certificate Certify(double lambda, bool readAll = false)
    {
        var level = lambda * problem.Alpha;
        MoveTo(lambda);
        Gather(readAll);
        var values = products.Take(columns.Count * problem.Outputs);
        iterate.Prediction.Weighted.Correlate(columns.Span, values);
        violators.Clear();
        violations.Clear();
        taken.Clear();
        var dualNorm = level;
        foreach (var group in toRead)
        {
            var length = table.Size(group) * problem.Outputs;
            dualNorm = double.MaxNative(dualNorm, Examine(group, values[..length], lambda));
            values = values[length..];
        }

        DropDuplicates();
        return problem.Certify(iterate, lambda, dualNorm);
    }

    /// <summary>Tests every held group against some solutions, the last of them the latest. A group that fails is read until an audit passes.</summary>
    public ProbeResult[] Audit(ReadOnlySpan<Claim> claims)
    {
        MoveTo(claims[^1].Lambda);
        audit ??= new CandidateAudit(problem, iterate.Set);
        var results = audit.Run(claims);
        for (var k = 0; k < iterate.Set.Held.Length; k++)
        {
            readings[iterate.Set.Held[k]] = (audit.LastRatios[k], logLambda, true);
        }

        if (audit.Failed.IsEmpty)
        {
            suspects.Clear();
        }

        foreach (var group in audit.Failed)
        {
            suspects.Add(group);
        }

        return results;
    }

    /// <summary>A group's dual norm over λα when it was last read.</summary>
    public double Ratio(int group) => readings[group].Ratio;

    private void MoveTo(double lambda)
    {
        logLambda = Math.Log(lambda);
        readings.Extend(table.Count);
        norms.Extend(table.LargestGroup);
    }

    private void Gather(bool readAll)
    {
        toRead.Clear();
        columns.Clear();
        var all = iterate.Set.Columns;
        var support = iterate.SupportGroups;
        var next = 0;
        foreach (var group in suspects)
        {
            readings[group].IsKnown = false;
        }

        foreach (var group in iterate.Set.Held)
        {
            var isNonZero = next < support.Length && support[next] == group;
            next += isNonZero ? 1 : 0;
            ref var reading = ref readings[group];
            if (readAll || isNonZero || !reading.IsKnown || reading.Ratio + (Pace * Math.Abs(logLambda - reading.LogLambda)) >= Near)
            {
                toRead.Add(group);
                for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
                {
                    columns.Add(all[feature]);
                }
            }
        }
    }

    /// <summary>Records what a group's correlations show, and returns its dual norm.</summary>
    private double Examine(int group, Span<double> values, double lambda)
    {
        var (outputs, level, ridge) = (problem.Outputs, lambda * problem.Alpha, lambda * (1 - problem.Alpha));
        var penalty = table.Penalty(group);
        var coefficients = iterate.OfGroup(group);
        var correlations = norms.Span;
        bool isNonZero = false, wantsFeature = false;
        for (var j = 0; j < penalty.Size; j++)
        {
            var row = values.Slice(j * outputs, outputs);
            var own = coefficients.Slice(j * outputs, outputs);
            var isZero = own.IndexOfNonZero() < 0;
            if (!isZero && ridge > 0)
            {
                VectorKernels.Best.AddScaled(row, -ridge * penalty.Factors[j], own);
            }

            correlations[j] = GroupPenalty.Norm(row);
            isNonZero |= !isZero;
            wantsFeature |= isZero && correlations[j] > level * penalty.FeatureWeight(j) * Clearly;
        }

        var dualNorm = penalty.DualNorm(correlations, 0);
        readings[group] = (dualNorm / level, logLambda, true);
        if (isNonZero && dualNorm > level)
        {
            taken.Add(dualNorm);
        }

        if (isNonZero ? wantsFeature : dualNorm > level * Clearly)
        {
            AddViolator(group, dualNorm);
        }

        return dualNorm;
    }

    // Copies of a group have its dual norm to the last bit. One of them can do the work of all, and many make the Newton system singular.
    // A group that only happens to tie comes in a round later. With a ridge term, every copy belongs in the solution.
    private void DropDuplicates()
    {
        var kept = 0;
        for (var k = 0; k < violators.Count; k++)
        {
            if (problem.Alpha < 1 || iterate.OfGroup(violators[k]).IndexOfNonZero() >= 0 || !IsTaken(violations[k]))
            {
                violators[kept++] = violators[k];
                taken.Add(violations[k]);
            }
        }

        violators.Truncate(kept);
    }

    private bool IsTaken(double dualNorm) => MemoryMarshal.Cast<double, long>(taken.Span).Contains(BitConverter.DoubleToInt64Bits(dualNorm));

    // Only the worst few need to come first: they take up what the others would have explained.
    private void AddViolator(int group, double dualNorm)
    {
        violators.Add(group);
        violations.Add(dualNorm);
        for (var place = violators.Count - 1; place > 0;)
        {
            var earlier = place > 64 ? 64 : place - 1;
            if (violations[earlier] >= dualNorm)
            {
                break;
            }

            (violators[place], violations[place], violators[earlier], violations[earlier]) = (violators[earlier], violations[earlier], group, dualNorm);
            place = earlier;
        }
    }
}
