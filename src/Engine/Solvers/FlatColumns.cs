using GapSafe.Kernels;
using GapSafe.Losses;

namespace GapSafe.Solvers;

/// <summary>Finds the unpenalised columns that a loss on pairs of rows cannot see, such as one that is constant in every stratum.</summary>
internal static class FlatColumns
{
    /// <summary>Less curvature than this share of the loss's own is rounding.</summary>
    private const double LeastCurvature = 1e-14;

    /// <summary>Their ids, by Gram–Schmidt in the loss's Hessian. Which directions are flat does not depend on the scores.</summary>
    public static int[] Of(FreeBasis basis, LossFunction loss)
    {
        var kernels = VectorKernels.Best;
        var residual = new double[loss.Rows];
        loss.Residual(new double[loss.Rows], residual);
        var curved = new List<(double[] Vector, double[] Bent, double Curvature)>();
        var flat = new List<int>();
        foreach (var (place, id) in basis.Ids.Except(basis.LeftOut.ToArray()).Index())
        {
            // The first vector is the constant.
            double[] vector = [.. basis[place + 1]];
            foreach (var earlier in curved)
            {
                kernels.AddScaled(vector, -kernels.Dot(vector, earlier.Bent) / earlier.Curvature, earlier.Vector);
            }

            double[] bent = [.. vector];
            loss.ApplyCurvature(residual, bent);
            var curvature = kernels.Dot(vector, bent);
            if (curvature > LeastCurvature * loss.Scale * kernels.Moments(vector, loss.Weights).Squares)
            {
                curved.Add((vector, bent, curvature));
            }
            else
            {
                flat.Add(id);
            }
        }

        return [.. flat];
    }
}
