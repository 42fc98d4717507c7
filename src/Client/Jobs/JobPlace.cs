using System.CommandLine;
using GapSafe.Client.Cluster;
using GapSafe.Client.Shell;

namespace GapSafe.Client.Jobs;

/// <summary>The options that say where jobs are: on a cluster, or in a state folder.</summary>
internal sealed class JobPlace
{
    private readonly Option<string?> cluster = ClusterClient.Option();
    private readonly StateOption state = new("Where jobs are kept without a cluster");

    public Command AddTo(Command command) => command.With(cluster, state.Option);

    /// <summary>Null for the embedded silo. An option that was typed counts for more than the environment.</summary>
    public string? ClusterFile(Invocation call)
    {
        call.AtMostOneOf(cluster, state.Option);
        return call.Has(state.Option) ? null : ClusterClient.FileOf(call, cluster);
    }

    public string StateFolder(Invocation call) => state.Folder(call);

    /// <summary>The command line that does something with a job in this same place.</summary>
    public string CommandFor(Invocation call, string verb, string job)
    {
        var typed = new[] { cluster, state.Option }.Where(call.Has).Select(option => $" {option.Name} {Quoted(call.Get(option)!)}");
        return $"gapsafe {verb} {job}{string.Concat(typed)}";

        static string Quoted(string path) => path.All(letter => char.IsLetterOrDigit(letter) || "/\\:._-".Contains(letter)) ? path : $"\"{path}\"";
    }
}
