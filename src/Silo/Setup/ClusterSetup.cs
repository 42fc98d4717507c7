using System.Security.Cryptography;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Security;
using GapSafe.Silo.Stores;
using Microsoft.Extensions.Logging.Abstractions;

namespace GapSafe.Silo.Setup;

/// <summary>Creates a cluster, or brings the one whose files are in the folder up to date. A repeat keeps its id, keys and jobs.</summary>
internal sealed class ClusterSetup(string folder)
{
    public string SiloPath { get; } = Path.Combine(folder, "silo.json");

    public string ClientPath { get; } = Path.Combine(folder, "client.json");

    public async Task<SetupOutcome> Run(SetupRequest request, CancellationToken cancellation)
    {
        var (connectionText, _, gateways, newKeys) = request;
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
        var store = StoreOf(earlier, request.Store);
        await using var database = new Database(connection.ConnectionString, cluster, connections: 1, NullLogger.Instance);
        await (store?.Prepare(cluster, cancellation) ?? Task.CompletedTask);
        var tablesAreNew = await Schema.Install(database, cluster, cancellation);
        if (newKeys && (await Schema.LivingSilos(database, cancellation)).Count > 0)
        {
            throw new InputException("The cluster has running silos, which would refuse the new keys.", "Stop them all first; their jobs go on when they start again.");
        }

        var (silo, client) = earlier?.Silo is { } secrets && !newKeys ? (secrets.Credentials, earlier.Client) : Credentials.Issue(cluster);
        gateways ??= earlier?.Gateways ?? [$"127.0.0.1:{GatewayAddress.DefaultPort}"];
        var format = store is null ? ClusterFile.FirstFormat : ClusterFile.CurrentFormat;
        var file = new ClusterFile(format, cluster, gateways, client, new(connection.ConnectionString, silo, store?.ToString()));
        file.Write(SiloPath);
        (file with { Format = ClusterFile.FirstFormat, Silo = null }).Write(ClientPath);
        return new(file, database.Name, earlier is null, tablesAreNew, ConnectionText.IsUnverified(connection));
    }

    private StoreLocation? StoreOf(ClusterFile? earlier, string? asked)
    {
        var present = earlier?.Silo?.Store is { } text ? StoreLocation.Parse(text, SiloPath) : null;
        var wanted = asked is null ? present : StoreLocation.Parse(asked, "--store");
        return earlier is null || wanted == present ? wanted : throw new InputException(
            $"The cluster in {folder} keeps its data in {present?.ToString() ?? "its database"}, and its jobs would lose it in another store.",
            "Leave --store out, or make a new cluster with another --out.");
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

/// <summary>What a cluster is to have. A null keeps what it has.</summary>
/// <param name="Database">Its connection.</param>
/// <param name="Store">A folder or an S3 address. Only a new cluster can take one.</param>
/// <param name="Gateways">Where clients connect.</param>
/// <param name="NewKeys">Whether to replace the authority and both certificates.</param>
internal sealed record SetupRequest(string? Database, string? Store = null, IReadOnlyList<string>? Gateways = null, bool NewKeys = false);

/// <summary>What <see cref="ClusterSetup"/> did.</summary>
internal sealed record SetupOutcome(ClusterFile File, string Database, bool ClusterIsNew, bool TablesAreNew, bool DatabaseIsUnverified);
