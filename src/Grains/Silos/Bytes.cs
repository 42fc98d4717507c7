namespace GapSafe.Grains.Silos;

internal static class Bytes
{
    /// <summary>In the powers of 1,024 that --memory takes.</summary>
    public static string InWords(long bytes) => bytes switch
    {
        < 1 << 20 => $"{Math.Ceiling(bytes / 1024.0):0} KB",
        < 1 << 30 => $"{bytes / (double)(1 << 20):0} MB",
        _ => $"{bytes / (double)(1 << 30):0.0} GB",
    };
}
