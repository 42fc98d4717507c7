using System.Diagnostics;
using Spectre.Console;

namespace GapSafe.Client.Shell;

/// <summary>
/// A bar with the time left on a screen, and plain lines elsewhere. Reporting only stores two numbers:
/// a thread of its own does the drawing, and work that ends within moments prints nothing.
/// </summary>
internal sealed class ProgressDisplay : IDisposable
{
    private static readonly TimeSpan BarDelay = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan FirstLineDelay = TimeSpan.FromSeconds(2);

    private readonly Terminal terminal;
    private readonly string activity;
    private readonly string unit;
    private readonly Lock gate = new();
    private readonly ManualResetEventSlim ended = new(initialState: false, spinCount: 0);
    private readonly Thread painter;
    private long done;
    private long total;
    private long firstDone = -1;
    private long firstTime;

    public ProgressDisplay(Terminal terminal, string activity, string unit = "steps")
    {
        (this.terminal, this.activity, this.unit) = (terminal, activity, unit);
        painter = new Thread(Paint) { IsBackground = true, Name = "progress" };
        painter.Start();
    }

    /// <summary>Safe from any thread. Reports that overtake each other never move the count back.</summary>
    public void Report(long done, long total)
    {
        lock (gate)
        {
            if (firstDone < 0)
            {
                // A resumed job starts part of the way, and those steps say nothing about its pace.
                (firstDone, firstTime) = (done, Stopwatch.GetTimestamp());
            }

            (this.done, this.total) = (Math.Min(Math.Max(this.done, done), total), total);
        }
    }

    public void Dispose()
    {
        ended.Set();
        painter.Join();
        ended.Dispose();
    }

    internal static string Duration(double seconds) => Math.Ceiling(seconds) switch
    {
        < 100 and var whole => $"{whole} s",
        < 6000 => $"{seconds / 60:0} min",
        _ => $"{seconds / 3600:0.#} h",
    };

    private void Paint()
    {
        if (terminal.Quiet)
        {
            return;
        }

        if (!terminal.IsInteractive)
        {
            // Ever longer pauses keep the log of a long job short.
            for (var pause = FirstLineDelay; !ended.Wait(pause); pause = TimeSpan.FromSeconds(Math.Min(pause.TotalSeconds * 1.2, 60)))
            {
                terminal.Status(Snapshot().Text);
            }
        }
        else if (!ended.Wait(BarDelay))
        {
            PaintBar();
        }
    }

    private void PaintBar()
    {
        var screen = AnsiConsole.Create(new AnsiConsoleSettings { Out = new Screen(terminal.Error), Ansi = AnsiSupport.Yes, Interactive = InteractionSupport.Yes });
        terminal.AboveBar = screen.WriteLine;
        screen.Progress().AutoClear(true).AutoRefresh(false).Columns(new ProgressBarColumn { Width = 24 }, new TaskDescriptionColumn()).Start(context =>
        {
            var bar = context.AddTask(activity, maxValue: 1);
            do
            {
                var (share, text) = Snapshot();
                (bar.Value, bar.Description) = (share, Markup.Escape(text));
                context.Refresh();
            }
            while (!ended.Wait(200));
        });
        terminal.AboveBar = null;
    }

    private (double Share, string Text) Snapshot()
    {
        lock (gate)
        {
            if (total == 0)
            {
                return (0, $"{activity}...");
            }

            var left = done > firstDone && done < total
                ? $", about {Duration(Stopwatch.GetElapsedTime(firstTime).TotalSeconds * (total - done) / (done - firstDone))} left"
                : "";
            return ((double)done / total, $"{activity}: {done:N0} of {total:N0} {unit}{left}");
        }
    }

    // Spectre's own output takes standard error for no screen whenever standard output is redirected.
    private sealed class Screen(TextWriter writer) : IAnsiConsoleOutput
    {
        public TextWriter Writer => writer;

        public bool IsTerminal => true;

        public int Width => !Console.IsOutputRedirected && Console.WindowWidth is > 0 and var width ? width : 80;

        public int Height => 24;

        public void SetEncoding(System.Text.Encoding encoding)
        {
        }
    }
}
