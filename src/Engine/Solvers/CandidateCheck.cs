using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>Certifies an iterate over the held groups on the watchlist. That is a guess, which an audit of several steps at once makes good.</summary>
internal sealed class CandidateCheck(Iterate iterate)
{
    /// <summary>A correlation must pass its threshold by this factor to count as a violation, or rounding would let duplicates in.</summary>
    private const double Clearly = 1 + 1e-10;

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
    private readonly Watchlist watchlist = new(iterate);
    private CandidateAudit? audit;

    /// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
    public ReadOnlySpan<int> Violators => violators.Span;

    /// <summary>The groups that the last certificate covers, in rising order.</summary>
    public int[] LastRead => toRead.ToArray();

    public Certificate Certify(double lambda, bool readAll = false)
    {
        var level = lambda * problem.Alpha;
        MoveTo(lambda);
        Gather(readAll ? iterate.Set.Held : watchlist.Choose(level));
        var values = products.Take(columns.Count * problem.Outputs);
        iterate.Prediction.Weighted.Correlate(columns.Span, values);
        violators.Clear();
        violations.Clear();
        taken.Clear();
        var (dualNorm, nextSupport) = (level, 0);
        foreach (var group in toRead)
        {
            dualNorm = double.MaxNative(dualNorm, Examine(group, ref values, ref nextSupport, lambda));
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
            watchlist.Note(iterate.Set.Held[k], audit.LastRatios[k]);
        }

        watchlist.Suspect(audit.Failed);
        return results;
    }

    /// <summary>A group's dual norm over λα when it was last read.</summary>
    public double Ratio(int group) => watchlist.Ratio(group);

    private void MoveTo(double lambda)
    {
        watchlist.MoveTo(lambda);
        norms.Extend(table.LargestGroup);
    }

    /// <summary>Lists the groups' zero columns. The iterate has the correlations of the others.</summary>
    private void Gather(ReadOnlySpan<int> groups)
    {
        toRead.Set(groups);
        columns.Clear();
        var all = iterate.Set.Columns;
        var support = iterate.Support;
        var next = 0;
        foreach (var group in groups)
        {
            for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
            {
                if (next < support.Length && support[next] == feature)
                {
                    next++;
                }
                else
                {
                    columns.Add(all[feature]);
                }
            }
        }
    }

    /// <summary>Takes a group's correlations from those of the zero features and of the support, records what they show, and returns its dual norm.</summary>
    private double Examine(int group, ref Span<double> ofZeros, ref int nextSupport, double lambda)
    {
        var (outputs, level, ridge) = (problem.Outputs, lambda * problem.Alpha, lambda * (1 - problem.Alpha));
        var penalty = table.Penalty(group);
        var support = iterate.Support;
        var correlations = norms.Span;
        bool isNonZero = false, wantsFeature = false;
        for (int j = 0, feature = table.Start(group); j < penalty.Size; j++, feature++)
        {
            var isZero = nextSupport == support.Length || support[nextSupport] != feature;
            if (isZero)
            {
                correlations[j] = GroupPenalty.Norm(ofZeros[..outputs]);
                ofZeros = ofZeros[outputs..];
            }
            else
            {
                correlations[j] = NormLessRidge(iterate.SupportCorrelations.Slice(nextSupport++ * outputs, outputs), ridge * penalty.Factors[j], feature);
            }

            isNonZero |= !isZero;
            wantsFeature |= isZero && correlations[j] > level * penalty.FeatureWeight(j) * Clearly;
        }

        var dualNorm = penalty.DualNorm(correlations, 0);
        watchlist.Note(group, dualNorm / level);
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

    private double NormLessRidge(ReadOnlySpan<double> products, double ridge, int feature)
    {
        if (ridge == 0)
        {
            return GroupPenalty.Norm(products);
        }

        var own = iterate.OfFeature(feature);
        var squares = 0.0;
        for (var output = 0; output < own.Length; output++)
        {
            squares += (products[output] - (ridge * own[output])) * (products[output] - (ridge * own[output]));
        }

        return Math.Sqrt(squares);
    }

    // Copies of a group have its dual norm to the last bit. One of them can do the work of all, and many make the Newton system singular.
    // A group that only happens to tie comes in a round later. With a ridge term, every copy belongs in the solution.
    private void DropDuplicates()
    {
        var kept = 0;
        for (var k = 0; k < violators.Count; k++)
        {
            if (problem.Alpha < 1 || iterate.OfGroup(violators[k]).IndexOfNonZero() >= 0 || !taken.Span.Holds(violations[k]))
            {
                violators[kept++] = violators[k];
                taken.Add(violations[k]);
            }
        }

        violators.Truncate(kept);
    }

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
