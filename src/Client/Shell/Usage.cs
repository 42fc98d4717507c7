using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Runtime.CompilerServices;

namespace GapSafe.Client.Shell;

/// <summary>Examples in the help, and the answer to a command line that cannot be parsed.</summary>
internal static class Usage
{
    private static readonly ConditionalWeakTable<Command, string[]> Examples = [];

    public static Command WithExamples(this Command command, params string[] lines)
    {
        Examples.AddOrUpdate(command, lines);
        return command;
    }

    public static Command ShowExamples(RootCommand root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((SynchronousCommandLineAction)help.Action!);
        return root;
    }

    public static InputException Refusal(ParseResult parse)
    {
        var words = new List<string>();
        for (var result = parse.CommandResult; result.Parent is CommandResult parent; result = parent)
        {
            words.Insert(0, result.Command.Name);
        }

        var command = parse.CommandResult.Command;
        var help = $"See `{string.Join(' ', ["gapsafe", .. words, "--help"])}`.";

        // A list of files swallows a misspelt option, and the errors that follow from that would mislead.
        var stray = parse.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value)
            .Where(IsOption).Concat(parse.UnmatchedTokens).FirstOrDefault();
        if (stray is null)
        {
            return new InputException(parse.Errors[0].Message, help);
        }

        var (kind, known) = IsOption(stray) ? ("an option", command.Options.Select(option => option.Name))
            : (command.Subcommands.Count > 0 ? "a command" : "an argument", command.Subcommands.Select(child => child.Name));
        var nearest = known.Select(name => (Name: name, Likeness: Likeness(name, stray.Split('=')[0]))).Where(match => match.Likeness >= 0.5)
            .OrderByDescending(match => match.Likeness).Select(match => $"Did you mean {match.Name}? ").FirstOrDefault();
        return new InputException($"\"{stray}\" is not {kind} of `{string.Join(' ', ["gapsafe", .. words])}`.", nearest + help);
    }

    public static bool IsOption(string word) => word.StartsWith("--", StringComparison.Ordinal);

    // The share of letter pairs that two words have in common.
    private static double Likeness(string first, string second)
    {
        static HashSet<string> Pairs(string word) => [.. $" {word} ".Zip($"{word} ", (left, right) => $"{left}{right}")];
        var (left, right) = (Pairs(first.TrimStart('-')), Pairs(second.TrimStart('-').ToLowerInvariant()));
        return 2.0 * left.Intersect(right).Count() / (left.Count + right.Count);
    }

    private sealed class HelpWithExamples(SynchronousCommandLineAction help) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var exitCode = help.Invoke(parseResult);
            if (Examples.TryGetValue(parseResult.CommandResult.Command, out var lines))
            {
                parseResult.InvocationConfiguration.Output.WriteLine(string.Join(Environment.NewLine + "  ", ["Examples:", .. lines]));
            }

            return exitCode;
        }
    }
}
