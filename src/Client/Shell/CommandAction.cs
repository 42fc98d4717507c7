using System.CommandLine;
using System.CommandLine.Invocation;

namespace GapSafe.Client.Shell;

/// <summary>What a command does. <see cref="GapSafeCommand"/> runs it, and turns its exceptions into messages and exit codes.</summary>
internal sealed class CommandAction(Func<Invocation, Task<int>> run) : AsynchronousCommandLineAction
{
    public Task<int> RunAsync(Invocation call) => run(call);

    public override Task<int> InvokeAsync(ParseResult parseResult, CancellationToken cancellationToken = default) =>
        run(new Invocation(parseResult, Terminal.OfProcess(), TimeProvider.System.GetTimestamp(), cancellationToken));
}

internal static class CommandBuilding
{
    public static Command Runs(this Command command, Func<Invocation, Task<int>> run)
    {
        command.Action = new CommandAction(run);
        return command;
    }

    public static Command Runs(this Command command, Func<Invocation, int> run) => command.Runs(call => Task.FromResult(run(call)));

    public static Command With(this Command command, params Option[] options)
    {
        Array.ForEach(options, command.Add);
        return command;
    }
}
