using System.Security.Cryptography;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Security;
using Microsoft.Extensions.Logging.Abstractions;

namespace GapSafe.Silo.Setup;

/// <summary>Creates a cluster, or brings the one whose files are in the folder up to date. A repeat keeps its id, keys and jobs.</summary>
internal sealed class ClusterSetup(string folder)
{
    public string SiloPath { get; } = Path.Combine(folder, "silo.json");

    public string ClientPath { get; } = Path.Combine(folder, "client.json");

    /// <param name="connectionText">The database; null keeps the present one.</param>
    /// <param name="gateways">Where clients connect; null keeps the present ones.</param>
    /// <param name="newKeys">Whether to replace the authority and both certificates.</param>
    /// <param name="cancellation">Ends the wait for the database.</param>
    public async Task<SetupOutcome> Run(string? connectionText, IReadOnlyList<string>? gateways, bool newKeys, CancellationToken cancellation)
    {
        foreach (var gateway in gateways ?? [])
        {
            GatewayAddress.Parse(gateway, "--gateways");
        }

        using var turn = await Lock(cancellation);
        var earlier = ReadEarlier();
        var connection = ConnectionText.Parse(connectionText ?? earlier?.Silo?.Database
            ?? throw new InputException($"{folder} holds no cluster yet, and a new one needs a database.", "Name one with --database."));

        // A password given this way stays out of the list of processes; the silos still need it.
        connection.Password ??= Environment.GetEnvironmentVariable("PGPASSWORD");
        var cluster = earlier?.Cluster ?? RandomNumberGenerator.GetHexString(ClusterFile.ClusterIdLength, lowercase: true);
        await using var database = new Database(connection.ConnectionString, cluster, connections: 1, NullLogger.Instance);
        var tablesAreNew = await Schema.Install(database, cluster, cancellation);
        if (newKeys && (await Schema.LivingSilos(database, cancellation)).Count > 0)
        {
            throw new InputException("The cluster has running silos, which would refuse the new keys.", "Stop them all first; their jobs go on when they start again.");
        }

        var (silo, client) = earlier?.Silo is { } secrets && !newKeys ? (secrets.Credentials, earlier.Client) : Credentials.Issue(cluster);
        gateways ??= earlier?.Gateways ?? [$"127.0.0.1:{GatewayAddress.DefaultPort}"];
        var file = new ClusterFile(ClusterFile.CurrentFormat, cluster, gateways, client, new(connection.ConnectionString, silo));
        file.Write(SiloPath);
        (file with { Silo = null }).Write(ClientPath);
        return new(file, database.Name, earlier is null, tablesAreNew, ConnectionText.IsUnverified(connection));
    }

    private ClusterFile? ReadEarlier() =>
        File.Exists(SiloPath) ? ClusterFile.Read(SiloPath)
        : File.Exists(ClientPath) ? throw new InputException(
            $"{ClientPath} belongs to a cluster whose silo.json is not in that folder.", "Put silo.json back, or choose another --out for a new cluster.")
        : null;

    /// <summary>Makes commands that share the folder take turns, so that they end with one cluster and not two.</summary>
    private async Task<FileStream> Lock(CancellationToken cancellation)
    {
        var path = Path.Combine(folder, ".lock");
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                OwnerOnly.CreateFolder(folder);
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
            }
            catch (IOException) when (attempt < 300 && File.Exists(path))
            {
                await Task.Delay(100, cancellation);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new InputException($"Cannot write in {folder}: {error.Message}", "Give --out a folder that you may write in.", error);
            }
        }
    }
}

/// <summary>What <see cref="ClusterSetup"/> did.</summary>
internal sealed record SetupOutcome(ClusterFile File, string Database, bool ClusterIsNew, bool TablesAreNew, bool DatabaseIsUnverified);
