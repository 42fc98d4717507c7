using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>eᶻ − yz + y log y − y.</summary>
internal sealed class PoissonLoss : CountingLoss
{
    private readonly Workers workers;

    /// <summary>y log y.</summary>
    private readonly double[] saturated;

    public PoissonLoss(double[] counts, double[] weights, Workers workers)
        : base(counts, weights)
    {
        (this.workers, saturated) = (workers, new double[counts.Length]);
        VectorKernels.Best.TimesOwnLog(counts, saturated);
        Cancellation = (2 * Scale) + VectorKernels.Best.Dot(saturated.Map(Math.Abs), weights);
    }

    public override double Cancellation { get; }

    // The best intercept itself, since Newton's method comes down an exponential by only one unit a step.
    public override double Origin(ReadOnlySpan<double> offsets)
    {
        var (means, top) = (new double[Rows], Spans.LargestCounted(offsets, Weights));
        VectorKernels.Best.AddScaled(means, 1, offsets, shift: top);
        VectorKernels.Best.Exponentials(means, means);
        return Math.Log(Scale / VectorKernels.Best.Dot(means, Weights)) - top;
    }

    public override double? BestShift(double residualSum) => -Math.Log(1 - (residualSum / Scale));

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual) =>
        RowParts.Sum(workers, Response, scores, residual, static (_, counts, own, results) =>
        {
            VectorKernels.Best.PoissonResiduals(counts, own, results);
            return 0;
        });

    public override void FollowShift(ReadOnlySpan<double> scores, ReadOnlySpan<double> shifts, Span<double> residual)
    {
        var growth = 2 * Math.Exp(shifts[0] / 2) * Math.Sinh(shifts[0] / 2);
        RowParts.Sum(workers, Response, default, residual, (_, counts, _, results) =>
        {
            VectorKernels.Best.AddScaled(results, growth, results);
            VectorKernels.Best.AddScaled(results, -growth, counts);
            return 0;
        });
    }

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses) =>
        RowParts.Sum(workers, scores, residual, losses, (first, own, residuals, results) =>
        {
            saturated.AsSpan(first, own.Length).CopyTo(results);
            VectorKernels.Best.AddWeighted(results, -1, Response.AsSpan(first, own.Length), own);
            VectorKernels.Best.AddScaled(results, -1, residuals);
            return 0;
        });

    // With u = y − scale × residual, a row gives y log y − u log u + u − y.
    public override double Dual(ReadOnlySpan<double> residual, double scale) =>
        RowParts.Sum(workers, Response, residual, default, (first, counts, residuals, _) =>
        {
            var kernels = VectorKernels.Best;
            Span<double> terms = stackalloc double[counts.Length];
            counts.CopyTo(terms);
            kernels.AddScaled(terms, -scale, residuals);
            kernels.TimesOwnLog(terms, terms);
            kernels.AddScaled(terms, -1, saturated.AsSpan(first, terms.Length));
            kernels.AddScaled(terms, scale, residuals);
            return -kernels.Dot(terms, Weights.AsSpan(first));
        });
}
