using System.CommandLine;
using System.Diagnostics;

namespace GapSafe.Client.Shell;

/// <summary>One run of a command: what was typed, where to print, and when to stop.</summary>
internal sealed record Invocation(ParseResult Parse, Terminal Terminal, long StartedAt, CancellationToken Cancellation)
{
    public double Seconds => Stopwatch.GetElapsedTime(StartedAt).TotalSeconds;

    /// <summary>An absent option without a default is null, a list too.</summary>
    public T? Get<T>(Option<T> option) => Parse.GetResult(option) is null ? default : Parse.GetValue(option);

    public T Get<T>(Argument<T> argument) => Parse.GetRequiredValue(argument);

    /// <summary>Whether the user typed the option.</summary>
    public bool Has(Option option) => Parse.GetResult(option) is { Implicit: false };

    /// <summary>Refuses more than one of options that say the same thing in different ways.</summary>
    public void AtMostOneOf(params Option[] options)
    {
        if (Array.FindAll(options, Has) is [var first, var second, ..])
        {
            throw new InputException($"{first.Name} and {second.Name} cannot be used together.", "Leave one of them out.");
        }
    }

    /// <summary>Runs work that writes nothing and cannot be cancelled, such as reading, so that Ctrl-C need not wait for it.</summary>
    public T Interruptible<T>(Func<T> work) =>
        Task.Factory.StartNew(work, Cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default).WaitAsync(Cancellation).GetAwaiter().GetResult();

    /// <summary>Reads data, and says so if that takes a while.</summary>
    public T Read<T>(Func<T> read)
    {
        using var display = new ProgressDisplay(Terminal, "Reading");
        return Interruptible(read);
    }
}
