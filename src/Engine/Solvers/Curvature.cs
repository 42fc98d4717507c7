using GapSafe.Kernels;
using GapSafe.Losses;

namespace GapSafe.Solvers;

/// <summary>The loss's Hessian in the scores at one residual, with the free coefficients kept at their optimum.</summary>
internal sealed class Curvature(LossFunction loss, FreeBasis basis)
{
    private readonly PanelCholesky freeHessian = new();
    private readonly double[] work = new double[loss.Response.Length];
    private readonly double[] free = new double[basis.Count * loss.Outputs];
    private readonly double[] bounds = new double[loss.Rows];
    private readonly double[] pairWeights = new double[loss.CouplesOutputs ? loss.Rows : 0];
    private readonly double[] classWeights = new double[loss.CouplesOutputs ? loss.Rows : 0];
    private double[] residual = [];
    private bool hasBounds;

    /// <summary>Each row's weighted curvature; a bound on it where the Hessian is not diagonal.</summary>
    public double[] Bounds
    {
        get
        {
            if (!hasBounds)
            {
                loss.CurvatureBound(residual, bounds);
                hasBounds = true;
            }

            return bounds;
        }
    }

    /// <summary>Whether the free coefficients only take out a weighted mean, which needs half the passes over the rows.</summary>
    private bool IsCentring => basis.Count == 1 && basis.Columns.Length == 0 && loss.IsDiagonal;

    /// <summary>Whether any free coefficient can change the loss.</summary>
    public bool HasFree => basis.Count > (loss.CouplesRows ? 1 : 0);

    /// <summary>Moves to a residual, which must not change while the curvature is in use.</summary>
    /// <param name="newResidual">Output after output.</param>
    /// <param name="ridge">The curvature of a ridge term on the free coefficients.</param>
    public void MoveTo(double[] newResidual, double ridge)
    {
        residual = newResidual;
        hasBounds &= loss.IsQuadratic;
        if (loss.IsQuadratic || !HasFree)
        {
            return;
        }

        freeHessian.Reset(free.Length);
        freeHessian.SetDiagonal(ridge);
        if (loss.CouplesOutputs)
        {
            AddSoftmaxHessian();
        }
        else
        {
            AddPlainHessian();
        }

        freeHessian.Factor();
    }

    /// <summary>Turns a gradient in the free coefficients into their Newton step.</summary>
    public void SolveFree(Span<double> gradient)
    {
        if (!loss.IsQuadratic && HasFree)
        {
            freeHessian.Solve(gradient);
        }
    }

    /// <summary>The change of the free coefficients that comes closest to a change of scores, in the Hessian's norm.</summary>
    public ReadOnlySpan<double> Absorb(ReadOnlySpan<double> change)
    {
        var count = basis.Count * (change.Length / loss.Rows);
        if (IsCentring)
        {
            for (var output = 0; output < count; output++)
            {
                free[output] = basis[0][0] * VectorKernels.Best.Dot(Bounds, change[(output * loss.Rows)..]);
            }

            SolveFree(free);
        }
        else if (HasFree)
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
        var absorbed = Absorb(change);
        if (!IsCentring)
        {
            if (HasFree)
            {
                basis.AddTo(change, -1, absorbed);
            }

            Weigh(change, change);
            return;
        }

        for (var output = 0; output < absorbed.Length; output++)
        {
            var own = change.Slice(output * loss.Rows, loss.Rows);
            VectorKernels.Best.Multiply(own, Bounds, own, shift: absorbed[output] * basis[0][0]);
        }
    }

    private void Weigh(ReadOnlySpan<double> change, Span<double> weighed)
    {
        if (!loss.IsDiagonal)
        {
            change.CopyTo(weighed);
            loss.ApplyCurvature(residual, weighed);
            return;
        }

        VectorKernels.Best.MultiplyEach(Bounds, change, weighed);
    }

    private void AddPlainHessian()
    {
        var kernels = VectorKernels.Best;

        // Where rows are coupled the first vector is the constant, which has no curvature. The bound's keeps its coefficient at 0.
        freeHessian[0, 0] += kernels.Moments(basis[0], Bounds).Squares;
        for (var row = 1; row < basis.Count; row++)
        {
            Weigh(basis[row], work);
            for (var column = 0; column <= row; column++)
            {
                freeHessian[row, column] += kernels.Dot(basis[column], work);
            }
        }
    }

    private void AddSoftmaxHessian()
    {
        loss.Response.CopyTo(work, 0);
        VectorKernels.Best.AddScaled(work, -1, residual);
        for (var row = 0; row < basis.Count; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                VectorKernels.Best.Multiply(basis[row], loss.Weights, pairWeights);
                VectorKernels.Best.Multiply(basis[column], pairWeights, pairWeights);
                AddClassPairs(row * loss.Outputs, column * loss.Outputs, probabilities: work);
            }
        }
    }

    // diag(μ) − μμᵀ is the sum of μ_a μ_b (e_a − e_b)(e_a − e_b)ᵀ over pairs of classes: one product a pair, and nothing cancels.
    private void AddClassPairs(int top, int left, ReadOnlySpan<double> probabilities)
    {
        var classes = loss.Outputs;
        var total = 0.0;
        for (var a = 1; a < classes; a++)
        {
            VectorKernels.Best.Multiply(pairWeights, probabilities[(a * loss.Rows)..], classWeights);
            for (var b = 0; b < a; b++)
            {
                var pair = VectorKernels.Best.Dot(classWeights, probabilities[(b * loss.Rows)..]);
                total += pair;
                freeHessian[top + a, left + a] += pair;
                freeHessian[top + b, left + b] += pair;
                freeHessian[top + a, left + b] = -pair;
                if (top != left)
                {
                    freeHessian[top + b, left + a] = -pair;
                }
            }
        }

        // A shift of all classes alike changes nothing. Giving it curvature keeps the classes' coefficients summing to 0.
        for (var a = 0; a < classes && top == left; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                freeHessian[top + a, left + b] += total / classes;
            }
        }
    }
}
