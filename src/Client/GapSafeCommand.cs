using System.CommandLine;
using System.CommandLine.Invocation;
using System.Diagnostics;
using GapSafe.Client.Commands;
using GapSafe.Client.Shell;

namespace GapSafe.Client;

/// <summary>The tree of commands, and what becomes of their errors.</summary>
internal static class GapSafeCommand
{
    public static async Task<int> RunAsync(IReadOnlyList<string> arguments, Terminal terminal, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        try
        {
            var quiet = new Option<bool>("--quiet") { Description = "Print no progress, notices or summary.", Recursive = true };
            var parse = Root(quiet).Parse(arguments.Count == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parse.Action is ParseErrorAction)
            {
                throw Usage.Refusal(parse);
            }

            terminal.Quiet = parse.Errors.Count == 0 && parse.GetValue(quiet);
            return parse.Action is CommandAction action
                ? await action.RunAsync(new Invocation(parse, terminal, started, cancellation))
                : parse.Invoke(new InvocationConfiguration { Output = terminal.Out, Error = terminal.Error, EnableDefaultExceptionHandler = false });
        }
        catch (Exception failure)
        {
            return Explain(failure, terminal, cancellation.IsCancellationRequested);
        }
    }

    private static Command Root(Option quiet)
    {
        var root = new RootCommand("Fits Lasso-type models, and proves each answer by its duality gap.") { quiet };
        root.Directives.Clear();
        foreach (var command in Commands())
        {
            root.Add(command);
        }

        return Usage.ShowExamples(root).WithExamples(
            "gapsafe cv genes.csv --target diagnosis --out model",
            "gapsafe predict model patients.csv --out predictions.csv",
            "gapsafe cv --help");
    }

    // Building a command must load nothing that only running it needs: `path` starts without Orleans.
    private static IEnumerable<Command> Commands() =>
    [
        FitCommand.Path(),
        FitCommand.CrossValidation(),
        PredictCommand.Create(),
        VerifyCommand.Create(),
        ReportCommand.Create(),
        new Rules.CompareRulesCommand().Build(),
        .. new Jobs.JobCommands().Build(),
        new Cluster.ClusterCommand().Build(),
        new Cluster.SiloCommand().Build(),
    ];

    private static int Explain(Exception failure, Terminal terminal, bool interrupted)
    {
        switch (failure)
        {
            case AggregateException { InnerException: { } first }:
                return Explain(first, terminal, interrupted);
            case OperationCanceledException when interrupted:
                terminal.Error.WriteLine("Interrupted.");
                return ExitCode.Interrupted;
            case InputException input:
                terminal.Fail(input);
                return ExitCode.BadInput;
            case CommandFailedException failed:
                terminal.Fail(failed.Message, failed.Remedy);
                return ExitCode.Failed;
            case FileNotFoundException { FileName: var name } when name?.Contains("Version=", StringComparison.Ordinal) != true:
            case DirectoryNotFoundException or UnauthorizedAccessException:
                terminal.Fail(failure.Message, "Check the path and its permissions.");
                return ExitCode.BadInput;
            case IOException:
                terminal.Fail(failure.Message, "Check that the disk has room and can be reached, then run the command again.");
                return ExitCode.Failed;
            case OutOfMemoryException:
                terminal.Fail("There is not enough memory.", "End the path earlier with --max-features, or spread the problem over a cluster with `gapsafe submit`.");
                return ExitCode.Failed;
            default:
                terminal.Fail($"{failure.GetType().Name}: {failure.Message}", "This is a fault in gapsafe. Please report it, with the trace that GAPSAFE_TRACE=1 prints.");
                if (Environment.GetEnvironmentVariable("GAPSAFE_TRACE") is { Length: > 0 })
                {
                    terminal.Error.WriteLine(failure);
                }

                return ExitCode.Failed;
        }
    }
}
