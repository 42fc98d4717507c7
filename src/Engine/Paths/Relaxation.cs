namespace GapSafe.Paths;

internal static class Relaxation
{
    public static double[] Gammas { get; } = [0, 0.25, 0.5, 0.75];
}
