namespace GapSafe;

/// <summary>A search that takes −0 for zero, and that needs no compiling in a cold process.</summary>
internal static class SpanSearch
{
    public static int IndexOfNonZero(this Span<double> values)
    {
        for (var k = 0; k < values.Length; k++)
        {
            if (values[k] != 0)
            {
                return k;
            }
        }

        return -1;
    }
}
