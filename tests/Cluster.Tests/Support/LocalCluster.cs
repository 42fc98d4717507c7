using System.Collections.Concurrent;
using System.Globalization;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Setup;
using Microsoft.Extensions.Logging.Abstractions;

namespace GapSafe.Tests.Support;

/// <summary>A private PostgreSQL and silos as real processes, started by deploy/local-cluster.sh. Silos are numbered from 1.</summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    private static readonly string[] SiloOptions = ["--threads", "1", "--memory", "1G"];

    private readonly ScratchFolder folder = new();
    private readonly PortBlock ports = new();
    private readonly ConcurrentDictionary<int, Tool> added = [];
    private readonly string[] launcher;

    private LocalCluster(string[] launcher) => this.launcher = launcher;

    public string Root => folder.Root;

    public string ClientFile => folder["client.json"];

    public string SiloFile => folder["silo.json"];

    public string Password => File.ReadAllText(folder["postgres/password"]);

    public ClusterFile Description => field ??= ClusterFile.Read(SiloFile);

    public string Connection => Description.Silo!.Database;

    private static bool HasPostgres => Environment.GetEnvironmentVariable("PGBIN") is { Length: > 0 }
        || Tool.Find("initdb") is not null
        || (Directory.Exists("/usr/lib/postgresql") && Directory.EnumerateFiles("/usr/lib/postgresql", "initdb", SearchOption.AllDirectories).Any());

    /// <summary>Skips the calling test where PostgreSQL's server is not installed.</summary>
    /// <param name="silos">How many to start.</param>
    /// <param name="host">The address that all listen on.</param>
    /// <param name="launcher">A command through which to run everything, such as one that enters a network namespace.</param>
    /// <param name="store">Where its blocks are, if not in the database.</param>
    public static async Task<LocalCluster> Start(int silos, string host = "127.0.0.1", string[]? launcher = null, string? store = null)
    {
        Skip.IfNot(OperatingSystem.IsLinux() && HasPostgres, "The cluster tests need Linux and PostgreSQL's server (Debian: postgresql).");
        var cluster = new LocalCluster(launcher ?? []);
        try
        {
            // Under root, PostgreSQL runs as a user of its own.
            (await Tool.Run(["chmod", "711", cluster.Root])).Succeeded();
            string[] place = ["--port", $"{cluster.ports.First}", "--host", host, .. store is null ? [] : new[] { "--store", store }];
            await cluster.Script("start", ["--silos", $"{silos}", .. place, .. SiloOptions]);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public int Port(int silo) => ports.First + 2 * silo - 1;

    public int GatewayPort(int silo) => Port(silo) + 1;

    public int SiloAt(int port) => (port - ports.First + 1) / 2;

    public string FolderOf(int silo) => folder[$"silo-{silo}"];

    public int ProcessId(int silo) => int.Parse(File.ReadAllText(Path.Combine(FolderOf(silo), "pid")), CultureInfo.InvariantCulture);

    public string Log(int silo) => (File.Exists(LogFile(silo)) ? File.ReadAllText(LogFile(silo)) : "") + added.GetValueOrDefault(silo)?.Error;

    public Task Signal(int silo, string signal) => Tool.Signal(ProcessId(silo), signal);

    public async Task Kill(int silo)
    {
        await Signal(silo, "KILL");
        await AwaitEnd(silo);
    }

    public Task AwaitEnd(int silo) => Eventually.True(() => !IsRunning(silo), () => $"silo {silo} to end");

    /// <summary>A process that has ended, but that its parent has not yet collected, has no command line.</summary>
    public bool IsRunning(int silo)
    {
        try
        {
            return File.ReadAllText($"/proc/{ProcessId(silo)}/cmdline").Contains(FolderOf(silo), StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    public Task AwaitMembership(int silo, bool active) => Eventually.True(
        async () => await Sql($"SELECT count(*) FROM silos WHERE port = {Port(silo)} AND status = {(int)SiloStatus.Active}") == (active ? "1" : "0"),
        () => $"silo {silo} to be {(active ? "active" : "declared dead")}");

    /// <summary>Starts a new silo, or one that has ended, and waits until it has joined. The cluster disposes of it.</summary>
    public async Task<Tool> AddSilo(int silo, string[]? options = null, string[]? through = null, params (string, string)[] environment)
    {
        if (added.TryRemove(silo, out var ended))
        {
            ended.Dispose();
            await File.AppendAllTextAsync(LogFile(silo), ended.Error);
        }

        var tool = added[silo] = new Tool([.. through ?? launcher, .. ScriptCommand("silo"), $"{silo}", .. SiloOptions, .. options ?? []], [("GAPSAFE", Tool.Executable), .. environment]);
        await Eventually.True(() => tool.HasExited || tool.Output.Contains("ready", StringComparison.Ordinal), () => $"silo {silo} to join:\n{tool.Error}");
        Assert.False(tool.HasExited, tool.Error);
        return tool;
    }

    /// <summary>Starts a command that takes <c>--cluster</c>.</summary>
    public Tool Client(params string[] arguments) => new([.. launcher, Tool.Executable, .. arguments, "--cluster", ClientFile]);

    public async Task<Outcome> Run(params string[] arguments)
    {
        using var client = Client(arguments);
        return await client.End();
    }

    /// <summary>Runs SQL in the cluster's schema through psql, which works from inside a namespace too.</summary>
    public async Task<string> Sql(string statements)
    {
        var connection = ConnectionText.Parse(Connection);
        var psql = Path.Combine(Path.GetDirectoryName(File.ReadAllText(folder["postgres/data/postmaster.opts"]).Split(" \"")[0])!, "psql");
        string[] server = ["-h", connection.Host!, "-p", $"{connection.Port}", "-U", connection.Username!, "-d", connection.Database!];
        (string, string)[] environment = [("PGPASSWORD", Password), ("PGOPTIONS", $"-c search_path={Schema.NameFor(Description.Cluster)}")];
        return (await Tool.Run([.. launcher, psql, "-XAtq", .. server, "-c", statements], environment)).Succeeded();
    }

    public Database OpenDatabase(string cluster) => new(Connection, cluster, connections: 4, NullLogger.Instance);

    public async Task Script(string action, params string[] arguments) =>
        (await Tool.Run([.. launcher, .. ScriptCommand(action), .. arguments], ("GAPSAFE", Tool.Executable))).Succeeded();

    public async ValueTask DisposeAsync()
    {
        added.Values.ToList().ForEach(tool => tool.Dispose());
        if (File.Exists(folder["address"]))
        {
            await Script("stop");
        }

        KeepLogs();
        ports.Dispose();
        folder.Dispose();
    }

    /// <summary>Leaves the logs beside the tests, for whoever looks into a failure.</summary>
    private void KeepLogs()
    {
        var kept = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, "silo-logs")).FullName;
        foreach (var silo in Enumerable.Range(1, 4).Where(silo => Directory.Exists(FolderOf(silo))))
        {
            File.WriteAllText(Path.Combine(kept, $"{Port(silo)}.log"), Log(silo));
        }
    }

    private string LogFile(int silo) => Path.Combine(FolderOf(silo), "log");

    private string[] ScriptCommand(string action) => ["bash", Path.Combine(Repository.Root, "deploy", "local-cluster.sh"), action, Root];
}
