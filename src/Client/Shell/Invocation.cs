using System.CommandLine;
using System.Diagnostics;

namespace GapSafe.Client.Shell;

/// <summary>One run of a command: what was typed, where to print, and when to stop.</summary>
internal sealed record Invocation(ParseResult Parse, Terminal Terminal, long StartedAt, CancellationToken Cancellation)
{
    public double Seconds => Stopwatch.GetElapsedTime(StartedAt).TotalSeconds;

    public T? Get<T>(Option<T> option) => Parse.GetValue(option);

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
}
