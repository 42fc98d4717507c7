using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace GapSafe.Grains.Blocks;

/// <summary>Makes a folder's entries survive a power cut. Syncing a file does not sync its name, and .NET cannot open a folder.</summary>
internal static class FolderSync
{
    private const int ReadOnly = 0;

    /// <remarks>Windows journals names by itself.</remarks>
    public static void Flush(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open([.. System.Text.Encoding.UTF8.GetBytes(folder), 0], ReadOnly);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot sync {folder}: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        RandomAccess.FlushToDisk(handle);
    }

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);
}
