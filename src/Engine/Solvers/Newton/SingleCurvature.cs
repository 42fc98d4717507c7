using System.Runtime.InteropServices;
using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>The iterate's curvature for steering, also in single precision where no more than an intercept is free.</summary>
internal sealed unsafe class SingleCurvature(Iterate iterate) : IRowCurvature
{
    /// <summary>A sum in single precision takes this many rows, and is then added to one in double.</summary>
    private const int RowsPerSum = 64;

    /// <summary>Smaller weights count as 0, since their products would be subnormal, and slow.</summary>
    private const double LeastWeight = 1e-25;

    /// <summary>Intercepts absorb only this share, or rounding could give columns that sum to a constant a negative curvature.</summary>
    private const double Shortfall = 1 - 1e-6;

    private readonly Problem problem = iterate.Problem;
    private readonly AlignedBuffer weights = new();
    private float[]? inverseTotals;
    private bool isCurrent;

    public bool TakesSingles => problem.Basis.Columns.Length == 0 && !problem.Loss.CouplesRows;

    /// <summary>Is told that the iterate has moved.</summary>
    public void Expire() => isCurrent &= problem.Loss.IsQuadratic;

    public void Apply(Span<double> vectors) => iterate.Prediction.Curvature.Apply(vectors);

    public void Apply(Span<float> table, int lanes, VectorKernels kernels)
    {
        var own = MemoryMarshal.Cast<double, float>(weights.Take(table.Length / 2));
        if (!isCurrent)
        {
            Measure(own, lanes);
            isCurrent = true;
        }

        // The rows of a single output go side by side, to fill the vectors.
        var width = lanes == 1 ? IRowCurvature.Padding : lanes;
        var count = lanes == 1 ? table.Length / width : problem.Rows;
        var shifts = new float[width];
        fixed (float* values = table, factors = own, totals = inverseTotals, shift = shifts)
        {
            var rows = new SingleRows(values, factors, totals, count, width);
            if (problem.Basis.Count > 0)
            {
                FindShifts(rows, kernels, shifts);
            }

            kernels.Weigh(rows, shift);
        }
    }

    /// <summary>What the intercepts absorb of each lane.</summary>
    private void FindShifts(in SingleRows rows, VectorKernels kernels, float[] shifts)
    {
        var outputs = problem.Outputs;
        var constant = problem.Basis[0][0];
        var lanesInUse = outputs == 1 ? rows.Lanes : outputs;
        var gradient = new double[outputs];
        fixed (float* sums = new float[rows.Lanes])
        {
            for (var first = 0; first < rows.Count; first += RowsPerSum)
            {
                var offset = (nint)first * rows.Lanes;
                var totals = rows.InverseTotals is null ? null : rows.InverseTotals + first;
                var count = Math.Min(RowsPerSum, rows.Count - first);
                kernels.SumWeighed(new(rows.Values + offset, rows.Weights + offset, totals, count, rows.Lanes), sums);
                for (var lane = 0; lane < lanesInUse; lane++)
                {
                    gradient[outputs == 1 ? 0 : lane] += constant * sums[lane];
                    sums[lane] = 0;
                }
            }
        }

        iterate.Prediction.Curvature.SolveFree(gradient);
        for (var lane = 0; lane < lanesInUse; lane++)
        {
            shifts[lane] = (float)(Shortfall * constant * gradient[outputs == 1 ? 0 : lane]);
        }
    }

    // The softmax's w (diag p − ppᵀ) z is w p (z − the mean of z under p).
    private void Measure(Span<float> table, int lanes)
    {
        var (loss, residual) = (problem.Loss, iterate.Prediction.Residual);
        var rowWeights = loss.CouplesOutputs ? loss.Weights : iterate.Prediction.Curvature.Bounds;
        var (rows, outputs, response) = (problem.Rows, problem.Outputs, loss.Response);
        inverseTotals ??= loss.CouplesOutputs ? new float[rows] : null;
        table.Clear();
        for (var row = 0; row < rows; row++)
        {
            var total = 0.0;
            for (int output = 0, k = row; output < outputs; output++, k += rows)
            {
                var weight = inverseTotals is null ? rowWeights[row] : rowWeights[row] * (response[k] - residual[k]);
                total += table[(row * lanes) + output] = weight > LeastWeight ? (float)weight : 0;
            }

            inverseTotals?[row] = total > 0 ? (float)(1 / total) : 0;
        }
    }
}
