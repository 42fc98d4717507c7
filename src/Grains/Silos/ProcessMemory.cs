using System.Globalization;

namespace GapSafe.Grains.Silos;

/// <summary>The memory that this process may have, and that it has.</summary>
internal static class ProcessMemory
{
    private const string Anonymous = "RssAnon:";

    /// <summary>All the memory of the machine, or of the container.</summary>
    /// <remarks>In a container, .NET's available memory is only the heap's three quarters. Its mark for a high load is a share of the whole.</remarks>
    public static long Limit => GC.GetConfigurationVariables().GetValueOrDefault("GCHighMemPercent") is long percent and > 0
        ? (long)Math.Round(GC.GetGCMemoryInfo().HighMemoryLoadThresholdBytes * 100.0 / percent / 1024) * 1024
        : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>What it holds now, without the pages of mapped files, which the system takes back when it needs them.</summary>
    public static long Held
    {
        get
        {
            if (OperatingSystem.IsLinux()
                && File.ReadLines("/proc/self/status").FirstOrDefault(line => line.StartsWith(Anonymous, StringComparison.Ordinal)) is { } line)
            {
                return 1024 * long.Parse(line.AsSpan(Anonymous.Length).TrimEnd("kB"), CultureInfo.InvariantCulture);
            }

            // Only Windows also tells private memory. Elsewhere the native arrays go uncounted.
            using var process = System.Diagnostics.Process.GetCurrentProcess();
            return OperatingSystem.IsWindows() ? process.PrivateMemorySize64 : GC.GetGCMemoryInfo().TotalCommittedBytes;
        }
    }
}
