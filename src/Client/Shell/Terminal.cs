using System.Globalization;
using System.Text;
using GapSafe.Formats;

namespace GapSafe.Client.Shell;

/// <summary>Where a command prints: answers to standard output; progress, notices and errors to standard error.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool interactive = false)
{
    public TextWriter Out => output;

    public TextWriter Error => error;

    /// <summary>Whether standard error is a screen that can redraw a line.</summary>
    public bool IsInteractive => interactive;

    public bool Quiet { get; set; }

    /// <summary>While a progress bar is drawn, prints a line above it.</summary>
    public Action<string>? AboveBar { get; set; }

    public static Terminal OfProcess()
    {
        if (OperatingSystem.IsWindows())
        {
            Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        }

        return new(Console.Out, Console.Error, !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb");
    }

    /// <summary>Spells out the characters with which text from a file could move the cursor, start a line or reverse its direction.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (var letter in text)
        {
            _ = char.IsControl(letter) || letter is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069')
                ? printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)letter:x4}")
                : printable.Append(letter);
        }

        return printable.ToString();
    }

    /// <summary>A line about the work in hand.</summary>
    public void Status(string text)
    {
        if (!Quiet)
        {
            (AboveBar ?? error.WriteLine)(Printable(text));
        }
    }

    public void Notice(string text) => Status($"notice: {text}");

    /// <summary>A line of the closing summary.</summary>
    public void Say(string text)
    {
        if (!Quiet)
        {
            output.WriteLine(Printable(text));
        }
    }

    /// <summary>What the user must know, even with --quiet.</summary>
    public void Warn(string problem, string remedy) => Complain("warning: ", problem, [remedy]);

    public void Fail(string problem, string remedy) => Complain("error: ", problem, [remedy]);

    public void Fail(InputException refusal) =>
        Complain("error: ", refusal.Problem, [.. refusal.Details.Select(line => $"- {line}"), refusal.Remedy]);

    /// <summary>What reading the data brought to light.</summary>
    public void Tell(IEnumerable<string> notices, IEnumerable<DataWarning> warnings)
    {
        foreach (var notice in notices)
        {
            Notice(notice);
        }

        foreach (var (problem, remedy) in warnings)
        {
            Warn(problem, remedy);
        }
    }

    private void Complain(string label, string problem, string[] further)
    {
        error.WriteLine(label + Printable(problem));
        Array.ForEach(further, line => error.WriteLine(new string(' ', label.Length) + Printable(line)));
    }
}
