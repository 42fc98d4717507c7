namespace GapSafe.Kernels;

/// <summary>Exponentials and logarithms of whole vectors, in place.</summary>
internal static class Elementary
{
    /// <summary>Below this length, compiling the vector code takes longer than it saves.</summary>
    private const int ShortVector = 512;

    public static void Exp(Span<double> values)
    {
        if (values.Length >= ShortVector)
        {
            VectorKernels.Best.Exp(values);
            return;
        }

        foreach (ref var value in values)
        {
            value = Math.Exp(value);
        }
    }

    public static void Log(Span<double> values)
    {
        if (values.Length >= ShortVector)
        {
            VectorKernels.Best.Log(values);
            return;
        }

        foreach (ref var value in values)
        {
            value = Math.Log(value);
        }
    }
}
