using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;

namespace GapSafe.Client.Jobs;

/// <summary><c>--state</c>: the folder in which a silo keeps what it stores.</summary>
internal sealed class StateOption(string purpose)
{
    private const string Variable = "GAPSAFE_STATE";

    public Option<string?> Option { get; } = OptionOf.Text("--state", "DIR", $"{purpose} ({Variable}, or the user's data folder).");

    public string Folder(Invocation call) => Path.GetFullPath(call.Get(Option) ?? (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } named
        ? named
        : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "gapsafe")));
}
