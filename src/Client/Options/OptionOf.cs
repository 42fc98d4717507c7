using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Options;

/// <summary>Options whose values are checked as they are parsed, with messages that say what would do. An absent option is null.</summary>
internal static class OptionOf
{
    private const int LongestList = 1000;

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string value, string description) =>
        Parsed(name, value, description, "a value", text => text.Length > 0 && !Usage.IsOption(text) ? text : null);

    /// <summary>Names with commas between them. The option may be repeated.</summary>
    public static Option<string[]> Names(string name, string value, string description) => new(name)
    {
        Description = description,
        HelpName = value,
        CustomParser = result => [.. result.Tokens.SelectMany(token => token.Value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))],
    };

    public static Option<int?> Count(string name, string value, string description, int least, int most = int.MaxValue) =>
        Parsed<int?>(name, value, description, most == int.MaxValue ? $"a whole number of {least} or more" : $"a whole number from {least} to {most}",
            text => int.TryParse(text, CultureInfo.InvariantCulture, out var count) && count >= least && count <= most ? count : null);

    public static Option<double?> Number(string name, string value, string description) => Parsed(name, value, description, "a number, such as 0.5 or 1e-6", AsNumber);

    /// <summary>Numbers and ranges FIRST:LAST:STEP, with commas between them.</summary>
    public static Option<double[]?> Numbers(string name, string description) =>
        Parsed(name, "LIST", description, $"a number, a list such as 0,0.5,1 or a rising range such as 0:1:0.1, of {LongestList} values at most", AsNumbers);

    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum => Parsed(name, Words.All<T>("|"), description, $"one of {Words.All<T>(", ")}", Words.Parse<T>);

    /// <summary>An option that is refused, as not being what is expected, when its parser returns null.</summary>
    public static Option<T> Parsed<T>(string name, string value, string description, string expected, Func<string, T> parse) => new(name)
    {
        Description = description,
        HelpName = value,
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = result =>
        {
            var parsed = parse(result.Tokens[0].Value);
            if (parsed is null)
            {
                result.AddError($"{name} takes {expected}, not \"{result.Tokens[0].Value}\".");
            }

            return parsed;
        },
    };

    /// <summary>One or more files, or patterns of them. A misspelt option is not taken for one.</summary>
    public static Argument<string[]> Files(string name, string description)
    {
        var files = new Argument<string[]>(name)
        {
            Description = description,
            Arity = ArgumentArity.OneOrMore,
            CustomParser = result => [.. result.Tokens.SelectMany(token => Matches(token.Value))],
        };
        files.Validators.Add(RefuseOptionsAndBlanks);
        return files;
    }

    public static Argument<string> Folder(string name, string description)
    {
        var folder = new Argument<string>(name) { Description = description };
        folder.Validators.Add(RefuseOptionsAndBlanks);
        return folder;
    }

    public static double? AsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? number : null;

    // Windows' shells leave * and ? to the program. A pattern that matches nothing stays, to be named in the error.
    private static string[] Matches(string path)
    {
        var (folder, pattern) = (Path.GetDirectoryName(path) ?? "", Path.GetFileName(path));
        if (!pattern.AsSpan().ContainsAny('*', '?') || Path.Exists(path) || !Directory.Exists(Path.Combine(folder, ".")))
        {
            return [path];
        }

        var files = Directory.EnumerateFiles(Path.Combine(folder, "."), pattern, new EnumerationOptions()).Select(file => Path.Combine(folder, Path.GetFileName(file)));
        return files.Order(StringComparer.Ordinal).DefaultIfEmpty(path).ToArray();
    }

    private static void RefuseOptionsAndBlanks(ArgumentResult result)
    {
        if (result.Tokens.Any(token => token.Value.Length == 0 || Usage.IsOption(token.Value)))
        {
            result.AddError($"{result.Argument.Name} needs a path.");
        }
    }

    private static double[]? AsNumbers(string text)
    {
        var numbers = new List<double>();
        foreach (var item in text.Split(','))
        {
            switch (Array.ConvertAll(item.Split(':'), AsNumber))
            {
                case [{ } number]:
                    numbers.Add(number);
                    break;
                case [{ } first, { } last, > 0 and { } step] when first <= last && (last - first) / step < LongestList:
                    // Rounding gives the 0.3 that the user means, not 0.30000000000000004.
                    var count = (int)((last - first) / step + 1e-9) + 1;
                    numbers.AddRange(Enumerable.Range(0, count).Select(k => AsNumber($"{first + k * step:G14}")!.Value));
                    break;
                default:
                    return null;
            }
        }

        return numbers.Count <= LongestList ? [.. numbers.Distinct()] : null;
    }
}
