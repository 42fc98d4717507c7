using GapSafe.Kernels;
using GapSafe.Losses;

namespace GapSafe.Solvers;

/// <summary>The loss's Hessian in the scores at one residual, with the free coefficients kept at their optimum.</summary>
internal sealed class Curvature(LossFunction loss, FreeBasis basis)
{
    private readonly PanelCholesky freeHessian = new();
    private readonly double[] work = new double[loss.Response.Length];
    private readonly double[] free = new double[basis.Count * loss.Outputs];
    private double[] residual = [];

    /// <summary>Each row's weighted curvature; a bound on it where outputs are coupled.</summary>
    public double[] Bounds { get; } = new double[loss.Rows];

    /// <summary>Moves to a residual, which must not change while the curvature is in use.</summary>
    public void MoveTo(double[] newResidual)
    {
        var known = loss.IsQuadratic && residual.Length > 0;
        residual = newResidual;
        if (known)
        {
            return;
        }

        loss.CurvatureBound(residual, Bounds);
        if (!loss.IsQuadratic && free.Length > 0)
        {
            FactorFreeHessian();
        }
    }

    /// <summary>Turns a gradient in the free coefficients into their Newton step.</summary>
    public void SolveFree(Span<double> gradient)
    {
        if (!loss.IsQuadratic && free.Length > 0)
        {
            freeHessian.Solve(gradient);
        }
    }

    /// <summary>The change of the free coefficients that comes closest to a change of scores, in the Hessian's norm.</summary>
    public ReadOnlySpan<double> Absorb(ReadOnlySpan<double> change)
    {
        var count = basis.Count * (change.Length / loss.Rows);
        if (count > 0)
        {
            var weighed = work.AsSpan(0, change.Length);
            Weigh(change, weighed);
            basis.Correlate(weighed, free);
            SolveFree(free);
        }

        return free.AsSpan(0, count);
    }

    /// <summary>Multiplies a change of scores by the weighted Hessian, after taking out what the free coefficients can absorb.</summary>
    public void Apply(Span<double> change)
    {
        basis.AddTo(change, -1, Absorb(change));
        Weigh(change, change);
    }

    private void Weigh(ReadOnlySpan<double> change, Span<double> weighed)
    {
        if (loss.CouplesOutputs)
        {
            change.CopyTo(weighed);
            loss.ApplyCurvature(residual, weighed);
            return;
        }

        VectorKernels.Best.MultiplyEach(Bounds, change, weighed);
    }

    private void FactorFreeHessian()
    {
        var outputs = loss.Outputs;
        freeHessian.Reset(free.Length);
        for (var column = 0; column < free.Length; column++)
        {
            Array.Clear(work);
            basis[column / outputs].CopyTo(work, column % outputs * loss.Rows);
            Weigh(work, work);
            basis.Correlate(work, free);

            // A shift of all classes alike changes nothing. Giving it curvature keeps the classes' coefficients summing to 0.
            var shift = loss.CouplesOutputs ? VectorKernels.Best.Moments(basis[column / outputs], Bounds).Squares : 0;
            for (var row = column; row < free.Length; row++)
            {
                freeHessian[row, column] = free[row] + (row / outputs == column / outputs ? shift : 0);
            }
        }

        freeHessian.Factor();
    }
}
