using System.Runtime.CompilerServices;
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
    private readonly Violators violators = new(iterate);

    /// <summary>Zeros, which stand in for the support's correlations.</summary>
    private readonly SpanList<double> unknown = new();
    private readonly SpanList<double> merged = new();
    private readonly SpanList<double> norms = new();
    private readonly AlignedBuffer products = new();
    private readonly Watchlist watchlist = new(iterate);
    private CandidateAudit? audit;

    public Iterate Iterate => iterate;

    /// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
    public ReadOnlySpan<int> Violators => violators.Groups;

    /// <summary>That of the last certificate.</summary>
    public PenaltyConjugate Conjugate { get; } = new(iterate);

    /// <summary>The groups that the last certificate covers, in rising order.</summary>
    public int[] LastRead => toRead.ToArray();

    public Certificate Certify(double lambda, bool readAll = false)
    {
        var ofZeros = ReadZeros(lambda, readAll);
        return problem.Certify(iterate, lambda, ExamineAll(ofZeros, iterate.SupportCorrelations, lambda), Conjugate);
    }

    /// <summary>The certificate, or null if there are violators. Finding them takes no pass over the support.</summary>
    public Certificate? CertifyUnlessViolated(double lambda)
    {
        var ofZeros = ReadZeros(lambda, readAll: false);
        unknown.Extend(iterate.Support.Length * problem.Outputs);
        violators.Clear();
        if (!ofZeros.IsEmpty)
        {
            ExamineAll(ofZeros, unknown.Span, lambda, skipsFullGroups: true);
        }

        return Violators.IsEmpty ? problem.Certify(iterate, lambda, ExamineAll(ofZeros, iterate.SupportCorrelations, lambda), Conjugate) : null;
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

    /// <summary>For each group, whether an audit has counted it as active. Whoever lets groups go clears this.</summary>
    public Span<bool> IsCounted => audit is null ? default : audit.IsCounted.Span;

    private void MoveTo(double lambda)
    {
        watchlist.MoveTo(lambda);
        norms.Extend(table.LargestGroup);
        merged.Extend(table.LargestGroup * problem.Outputs);
    }

    private ReadOnlySpan<double> ReadZeros(double lambda, bool readAll)
    {
        MoveTo(lambda);
        Gather(readAll || problem.IsRidge ? iterate.Set.Held : watchlist.Choose(lambda * problem.Alpha));
        var ofZeros = products.Take(columns.Count * problem.Outputs);
        iterate.Prediction.Weighted.Correlate(columns.Span, ofZeros);
        return ofZeros;
    }

    /// <summary>Lists the violators, and returns the larger of λα and the dual norm.</summary>
    private double ExamineAll(ReadOnlySpan<double> ofZeros, ReadOnlySpan<double> ofSupport, double lambda, bool skipsFullGroups = false)
    {
        violators.Clear();
        Conjugate.Begin(lambda);
        var unread = new Unread(ofZeros, iterate.Support, ofSupport, problem.Outputs);
        var dualNorm = lambda * problem.Alpha;
        foreach (var group in toRead)
        {
            var own = unread.Take(table.Start(group), table.Size(group), merged.Span, out var nonZero);
            if (!skipsFullGroups || nonZero.Length < table.Size(group))
            {
                dualNorm = double.MaxNative(dualNorm, Examine(group, own, nonZero, lambda));
            }
        }

        // With a ridge term, every copy belongs in the solution.
        if (problem.Alpha == 1)
        {
            violators.DropCopies();
        }

        return dualNorm;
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

    /// <summary>Records what a group's correlations show, and returns its dual norm so far as that rescales the dual point.</summary>
    private double Examine(int group, ReadOnlySpan<double> own, ReadOnlySpan<int> nonZero, double lambda)
    {
        var level = lambda * problem.Alpha;
        var ridge = lambda * (1 - problem.Alpha);
        var penalty = table.Penalty(group);
        var first = table.Start(group);
        var coefficients = ridge > 0 && !nonZero.IsEmpty ? iterate.OfGroup(group) : default;
        var correlations = new GroupCorrelations(own, problem.Outputs, problem.Outputs, ridge, coefficients);
        var dualNorm = correlations.DualNorm(penalty, norms.Span, 0);
        watchlist.Note(group, dualNorm / level);
        var violates = nonZero.IsEmpty
            ? dualNorm > level * Clearly
            : nonZero.Length < penalty.Size && WantsFeature(penalty, first, nonZero, level);
        if (violates)
        {
            violators.Add(group, dualNorm);
        }

        return Conjugate.Take(group, penalty, correlations, dualNorm);
    }

    /// <summary>Whether a zero feature of the group just examined passes its own threshold.</summary>
    private bool WantsFeature(in GroupPenalty penalty, int first, ReadOnlySpan<int> nonZero, double level)
    {
        for (int j = 0, next = 0; j < penalty.Size; j++)
        {
            if (next < nonZero.Length && nonZero[next] == first + j)
            {
                next++;
            }
            else if (norms[j] > level * penalty.FeatureWeight(j) * Clearly)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The products of the groups not yet examined. The zero features' and the support's are in two lists.</summary>
    private ref struct Unread(ReadOnlySpan<double> ofZeros, ReadOnlySpan<int> support, ReadOnlySpan<double> ofSupport, int outputs)
    {
        private ReadOnlySpan<double> ofZeros = ofZeros;
        private ReadOnlySpan<int> support = support;
        private ReadOnlySpan<double> ofSupport = ofSupport;

        /// <summary>The next group's products, and its non-zero features. Only a group with both kinds is copied.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ReadOnlySpan<double> Take(int first, int size, Span<double> merged, out ReadOnlySpan<int> nonZero)
        {
            var count = 0;
            while (count < support.Length && support[count] < first + size)
            {
                count++;
            }

            nonZero = support[..count];
            support = support[count..];
            return count == 0 ? Next(ref ofZeros, size * outputs)
                : count == size ? Next(ref ofSupport, size * outputs)
                : Merge(first, nonZero, merged[..(size * outputs)]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static ReadOnlySpan<double> Next(scoped ref ReadOnlySpan<double> list, int length)
        {
            var taken = list[..length];
            list = list[length..];
            return taken;
        }

        private Span<double> Merge(int first, scoped ReadOnlySpan<int> nonZero, Span<double> merged)
        {
            for (int feature = first, next = 0, place = 0; place < merged.Length; feature++)
            {
                var isZero = next == nonZero.Length || nonZero[next] != feature;
                next += isZero ? 0 : 1;
                foreach (var product in isZero ? Next(ref ofZeros, outputs) : Next(ref ofSupport, outputs))
                {
                    merged[place++] = product;
                }
            }

            return merged;
        }
    }
}
