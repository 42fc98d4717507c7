namespace GapSafe.Kernels;

/// <summary>
/// What operations cost, counted in the multiply-adds of a blocked kernel. These only steer choices between methods.
/// They are counts and not timings, so that a fit takes the same steps on a busy machine, and on any number of threads.
/// </summary>
internal static class Work
{
    /// <summary>Reading a double that is used once, from the last cache or beyond it.</summary>
    public const double Streamed = 10;

    /// <summary>A scalar operation, or an entry that is looked up by its row.</summary>
    public const double Scattered = 25;

    /// <summary>Less work than this is not worth handing to other threads.</summary>
    public const double WorthSharing = 1e6;

    public static double Cholesky(double order) => order * order * ((order / 5) + Streamed);

    /// <summary>Solving with a Cholesky factor, which reads it twice.</summary>
    public static double Solve(double order) => order * order * Streamed;
}
