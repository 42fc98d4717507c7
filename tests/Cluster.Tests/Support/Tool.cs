using System.Diagnostics;
using System.Text;

namespace GapSafe.Tests.Support;

/// <summary>A child process whose output is kept, and which is killed at the latest when it is disposed.</summary>
internal sealed class Tool : IDisposable
{
    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();

    public Tool(IEnumerable<string> command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command.First(), command.Skip(1)) { RedirectStandardOutput = true, RedirectStandardError = true };

        // Whatever cluster, collector or bucket the developer uses, the tests must not reach it.
        string[] ambient = ["GAPSAFE_", "OTEL_", "PG", "AWS_"];
        start.Environment.Keys.Where(name => name != "PGBIN" && ambient.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal))).ToList()
            .ForEach(name => start.Environment.Remove(name));
        start.Environment["AWS_EC2_METADATA_DISABLED"] = "true";
        (start.Environment["AWS_CONFIG_FILE"], start.Environment["AWS_SHARED_CREDENTIALS_FILE"]) = ("/dev/null", "/dev/null");

        // These processes live for seconds and share few cores, so optimising their code and spinning only slow the others.
        (start.Environment["DOTNET_TC_CallCountThreshold"], start.Environment["DOTNET_TieredPGO"]) = ("1000", "0");
        start.Environment["DOTNET_TC_QuickJitForLoops"] = "1";
        start.Environment["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"] = "0";
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        process = Process.Start(start)!;
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(error, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    /// <summary>The gapsafe that was built with these tests.</summary>
    public static string Executable { get; } = Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "gapsafe.exe" : "gapsafe");

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public string Output => Read(output);

    public string Error => Read(error);

    /// <summary>A program on the path, or in the system's own folder for servers; null if there is none.</summary>
    public static string? Find(string name) =>
        Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator).Append("/usr/sbin").Select(place => Path.Combine(place, name)).FirstOrDefault(File.Exists);

    public static Tool Gapsafe(params string[] arguments) => new([Executable, .. arguments]);

    public static async Task<Outcome> Run(IEnumerable<string> command, params (string Name, string Value)[] environment)
    {
        using var tool = new Tool(command, environment);
        return await tool.End();
    }

    public static Task<Outcome> RunGapsafe(params string[] arguments) => Run([Executable, .. arguments]);

    /// <summary>Sends a signal, such as KILL or STOP, to a process that the test started.</summary>
    public static async Task Signal(int processId, string signal) => (await Run(["kill", "-s", signal, $"{processId}"])).Succeeded();

    public async Task<Outcome> End()
    {
        await Eventually.Done(process.WaitForExitAsync(), () => $"the end of {string.Join(' ', process.StartInfo.ArgumentList)}, which printed:\n{Output}{Error}");
        return new(process.ExitCode, Output, Error);
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit(TimeSpan.FromSeconds(10));
        process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}

/// <summary>How a process ended.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    /// <summary>Asserts success, and returns the output without its last line break.</summary>
    public string Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}:\n{Output}{Error}");
        return Output.TrimEnd();
    }

    /// <summary>Asserts a failure that is explained in words, with no stack trace.</summary>
    public void Failed(int exitCode, params string[] phrases)
    {
        Assert.True(ExitCode == exitCode && phrases.All(Error.Contains), $"Expected exit code {exitCode} and \"{string.Join("\", \"", phrases)}\", but got {ExitCode}:\n{Error}");
        Assert.DoesNotContain("   at ", Error);
    }
}
