namespace GapSafe.Client.Shell;

/// <summary>A failure that is no fault of the input, with what the user can do about it. It exits with <see cref="ExitCode.Failed"/>.</summary>
internal sealed class CommandFailedException(string problem, string remedy, Exception? cause = null) : Exception(problem, cause)
{
    public string Remedy => remedy;
}
