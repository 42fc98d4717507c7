using System.CommandLine;
using GapSafe.Client.Connecting;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Grains.Faults;
using GapSafe.Silo;
using GapSafe.Silo.Setup;
using Microsoft.Extensions.Hosting;

namespace GapSafe.Client.Cluster;

/// <summary>The <c>--cluster</c> option, and the connection that it names.</summary>
internal static class ClusterClient
{
    private const string Variable = "GAPSAFE_CLUSTER";

    public static Option<string?> Option() => OptionOf.Text("--cluster", "FILE", $"The cluster's client.json (or {Variable}).");

    /// <summary>The file that the option or the environment names, if either does.</summary>
    public static string? FileOf(Invocation call, Option<string?> option) =>
        call.Get(option) ?? (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } path ? path : null);

    /// <summary>A started host that provides <see cref="IGrainFactory"/>.</summary>
    public static Task<IHost> Connect(string path, Terminal terminal, CancellationToken cancellation) =>
        Explaining(() => ClusterConnection.Open(Read(path, terminal), cancellation));

    public static ClusterFile Read(string path, Terminal terminal)
    {
        var file = ClusterFile.Read(path);
        if (ClusterFile.IsExposed(path))
        {
            terminal.Warn($"{path} holds a key, and every user of this machine may read it.", "Protect it with chmod 600.");
        }

        return file;
    }

    /// <summary>Reports a cluster that cannot be used with its own remedy.</summary>
    public static async Task<T> Explaining<T>(Func<Task<T>> work)
    {
        try
        {
            return await work();
        }
        catch (ClusterException error)
        {
            throw new CommandFailedException(error.Problem, error.Remedy, error);
        }
        catch (JobException error)
        {
            throw new CommandFailedException(error.Fault.Problem, error.Fault.Remedy, error);
        }
    }
}
