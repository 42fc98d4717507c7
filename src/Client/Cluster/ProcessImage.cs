using System.Runtime.InteropServices;

namespace GapSafe.Client.Cluster;

/// <summary>
/// Lets a silo that was declared dead join again as a new one. Replacing the process keeps its id, which is all that a supervisor
/// or a batch scheduler knows, and leaves no thread of the old silo running.
/// </summary>
internal static class ProcessImage
{
    /// <summary>Runs this command line again in place of this process. Returns only where that cannot be done.</summary>
    public static void StartAfresh()
    {
        if (OperatingSystem.IsWindows() || Environment.ProcessPath is not { } program)
        {
            return;
        }

        // The first argument is our assembly, which only the shared host needs to be told.
        var arguments = Environment.GetCommandLineArgs().Skip(Path.GetFileName(program) == "dotnet" ? 0 : 1).Prepend(program);
        nint[] words = [.. arguments.Select(Marshal.StringToCoTaskMemUTF8), 0];
        _ = Execute(words[0], words);
    }

    [DllImport("libc", EntryPoint = "execv")]
    private static extern int Execute(nint program, nint[] arguments);
}
