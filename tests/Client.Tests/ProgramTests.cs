using System.Diagnostics;

namespace GapSafe.Tests;

/// <summary>What only a real process shows.</summary>
public sealed class ProgramTests : CommandTest
{
    [SkippableFact]
    public async Task A_fit_loads_no_part_of_Orleans_and_an_interrupt_ends_it_with_130()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This reads /proc.");
        var before = Entries("");

        // A million steps: far more than the test waits for.
        string[] arguments = [Path.Combine(AppContext.BaseDirectory, "gapsafe.dll"), .. Words("cv ./two.csv --target y --group-size 2 --tau 0:1:0.01 --alpha 0.5:1:0.05 --folds 10 --threads 1 --out ./model")];
        using var process = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardError = true })!;
        try
        {
            while (await process.StandardError.ReadLineAsync() is var line && line?.StartsWith("Solving", StringComparison.Ordinal) != true)
            {
                Assert.NotNull(line);
            }

            var loaded = File.ReadAllText($"/proc/{process.Id}/maps");
            Assert.Contains("GapSafe.Engine.dll", loaded, StringComparison.Ordinal);
            Assert.DoesNotContain("Orleans", loaded, StringComparison.Ordinal);
            Assert.DoesNotContain("Spectre", loaded, StringComparison.Ordinal);

            // SIGTERM takes the same route as Ctrl-C, which a test run in the background may have been told to ignore.
            using var signal = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(2));
            Assert.Equal(130, process.ExitCode);
            Assert.Equal(before, Entries(""));
        }
        finally
        {
            process.Kill();
        }
    }
}
