using GapSafe.Client;
using GapSafe.Client.Shell;

namespace GapSafe.Tests;

/// <summary>What a command line did, run in this process.</summary>
internal sealed record Outcome(int ExitCode, string Out, string Error)
{
    public static async Task<Outcome> OfAsync(IReadOnlyList<string> arguments, CancellationToken cancellation = default)
    {
        using StringWriter output = new(), error = new();
        var exitCode = await GapSafeCommand.RunAsync(arguments, new Terminal(output, TextWriter.Synchronized(error)), cancellation);
        return new Outcome(exitCode, output.ToString(), error.ToString());
    }

    public Outcome Exits(int expected, params string[] errorParts)
    {
        Assert.True(ExitCode == expected, $"The exit code is {ExitCode}, not {expected}.\n{Error}{Out}");
        Assert.All(errorParts, part => Assert.Contains(part, Error, StringComparison.Ordinal));
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        return this;
    }
}
