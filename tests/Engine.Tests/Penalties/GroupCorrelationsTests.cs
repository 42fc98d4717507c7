using GapSafe.Penalties;

namespace GapSafe.Tests.Penalties;

public sealed class GroupCorrelationsTests
{
    [Theory, InlineData(1), InlineData(1e-200), InlineData(1e200)]
    public void Norms_leave_out_the_ridge_term_and_the_padding_at_any_scale(double scale)
    {
        // Less the ridge term, the two features' correlations are (3, 4) and (−5, 12).
        double[] products = [4 * scale, 6 * scale, double.NaN, -5 * scale, 8 * scale];
        double[] coefficients = [2 * scale, 4 * scale, 0, -4 * scale];
        var correlations = new GroupCorrelations(products, outputs: 2, stride: 3, ridge: 0.5, coefficients);
        var norms = new double[2];

        var dualNorm = correlations.DualNorm(new GroupPenalty(tau: 1, weight: 0, [1, 2]), norms, 0);

        Assert.Equal(5, norms[0] / scale, 1e-12);
        Assert.Equal(13, norms[1] / scale, 1e-12);
        Assert.Equal(6.5, dualNorm / scale, 1e-12);
    }
}
