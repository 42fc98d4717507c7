using System.Security.Cryptography;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using GapSafe.Silo.Security;

namespace GapSafe.Silo.Setup;

/// <summary>
/// What <c>cluster init</c> writes. <c>client.json</c> has the gateways and a client's credentials;
/// <c>silo.json</c> adds the database, the store and a silo's credentials.
/// </summary>
internal sealed record ClusterFile(int Format, string Cluster, IReadOnlyList<string> Gateways, Credentials Client, SiloSecrets? Silo = null)
{
    public const int FirstFormat = 1;

    /// <summary>Format 2 adds a store. Only a file that names one has it, so that the first release refuses only what it would misread.</summary>
    public const int CurrentFormat = 2;
    public const int ClusterIdLength = 12;
    private const int MaxBytes = 1 << 20;
    private const string Remedy = "Use the file as `gapsafe cluster init` wrote it.";

    private static readonly ClusterFileJson Json = new(new(ClusterFileJson.Default.Options) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });

    public static ClusterFile Read(string path)
    {
        try
        {
            using var stream = File.OpenRead(path);
            if (stream.CanSeek && stream.Length > MaxBytes)
            {
                throw new InputException($"{path} is too large to be a cluster file.", Remedy);
            }

            // An editor may have saved it with a byte-order mark, or as UTF-16.
            using var reader = new StreamReader(stream);
            using var document = JsonDocument.Parse(reader.ReadToEnd());
            RefuseNewerFormat(path, document.RootElement);
            return Validated(path, document.Deserialize(Json.ClusterFile));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var cause = Directory.Exists(path) ? "is a folder" : File.Exists(path) ? "cannot be read by this user" : "does not exist";
            throw new InputException($"The cluster file {path} {cause}.", "Name the client.json or silo.json that `gapsafe cluster init` wrote.", error);
        }
        catch (JsonException error)
        {
            // The parser's own message may quote the file, secrets included.
            throw new InputException($"{path} is damaged, or not a cluster file (at {error.Path ?? $"line {error.LineNumber + 1}"}).", Remedy);
        }
    }

    /// <summary>Whether users other than the owner and the owner's group may read the file.</summary>
    public static bool IsExposed(string path) => !OperatingSystem.IsWindows() && File.GetUnixFileMode(path).HasFlag(UnixFileMode.OtherRead);

    public void Write(string path) => OwnerOnly.Write(path, JsonSerializer.Serialize(this, Json.ClusterFile) + "\n");

    private static void RefuseNewerFormat(string path, JsonElement root)
    {
        if (root.ValueKind == JsonValueKind.Object && root.TryGetProperty("format", out var format)
            && format.ValueKind == JsonValueKind.Number && format.GetDouble() > CurrentFormat)
        {
            throw new InputException($"{path} has format {format}, and this gapsafe reads format {CurrentFormat}.", "Upgrade gapsafe.");
        }
    }

    private static ClusterFile Validated(string path, ClusterFile? file)
    {
        // The id becomes part of a name in SQL.
        if (file is not { Format: >= FirstFormat and <= CurrentFormat, Cluster.Length: ClusterIdLength, Gateways.Count: > 0 } || !file.Cluster.All(char.IsAsciiHexDigitLower))
        {
            throw new InputException($"{path} has no valid format, cluster id or gateways.", Remedy);
        }

        foreach (var gateway in file.Gateways)
        {
            GatewayAddress.Parse(gateway, path);
        }

        try
        {
            foreach (var credentials in new[] { file.Client, file.Silo?.Credentials }.OfType<Credentials>())
            {
                credentials.LoadAuthority().Dispose();
                credentials.LoadCertificate().Dispose();
            }
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InputException($"{path} has a missing or damaged certificate or key.", Remedy, error);
        }

        return file;
    }
}

/// <summary>What only silos may know. Without a store, blocks are kept in the database.</summary>
internal sealed record SiloSecrets(string Database, Credentials Credentials, string? Store = null)
{
    /// <summary>Keeps the password out of logs and messages.</summary>
    public override string ToString() => nameof(SiloSecrets);
}

[JsonSerializable(typeof(ClusterFile))]
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    WriteIndented = true)]
internal sealed partial class ClusterFileJson : JsonSerializerContext;
