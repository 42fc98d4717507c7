using System.Text;
using GapSafe.Client.Shell;

namespace GapSafe.Tests;

public sealed class ProgressDisplayTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Long_work_shows_its_count_and_the_time_left_and_only_a_screen_is_redrawn(bool screen)
    {
        using var error = new Listener(" left");
        using (var display = new ProgressDisplay(new Terminal(TextWriter.Null, error, screen), "Solving"))
        {
            display.Report(10, 1200);
            display.Report(40, 1200);
            display.Report(30, 1200);
            await error.Heard.Task.WaitAsync(TimeSpan.FromMinutes(2));
        }

        Assert.Matches(@"Solving: 40 of 1,200 steps, about \d+ (s|min) left", error.Text.ToString());
        Assert.Equal(screen, error.Text.ToString().Contains('\u001b', StringComparison.Ordinal));
    }

    private sealed class Listener(string awaited) : TextWriter
    {
        public StringBuilder Text { get; } = new();

        public TaskCompletionSource Heard { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value)
        {
            if (Text.Append(value).ToString().EndsWith(awaited, StringComparison.Ordinal))
            {
                Heard.TrySetResult();
            }
        }
    }
}
