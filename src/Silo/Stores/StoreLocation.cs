using System.Text.RegularExpressions;
using GapSafe.Grains.Blocks;
using GapSafe.Silo.Setup;

namespace GapSafe.Silo.Stores;

/// <summary>Where a cluster keeps its blocks, if not in its database: a folder that every node has, or a prefix in an S3 bucket.</summary>
internal sealed partial record StoreLocation
{
    private const string Remedy = "Name a folder that all nodes share, or s3://BUCKET/PREFIX.";

    private StoreLocation(string? bucket, string path) => (Bucket, Root) = (bucket, path);

    /// <summary>Null for a folder.</summary>
    private string? Bucket { get; }

    private string Root { get; }

    /// <param name="text">As the user wrote it. No message repeats an address, which might hold a key.</param>
    /// <param name="place">Where the user wrote it.</param>
    public static StoreLocation Parse(string text, string place)
    {
        if (S3Form().Match(text) is { Success: true } url)
        {
            return new(url.Groups["bucket"].Value, string.Join('/', url.Groups["prefix"].Value.Split('/', StringSplitOptions.RemoveEmptyEntries)));
        }

        return string.IsNullOrWhiteSpace(text) || text.Contains('\0') || OtherScheme().IsMatch(text)
            ? throw new InputException($"{place} names neither a folder nor a bucket.", $"{Remedy} S3's endpoint and keys come from AWS's variables.")
            : new(null, Path.TrimEndingDirectorySeparator(Path.GetFullPath(text)));
    }

    public override string ToString() => Bucket is null ? Root : $"s3://{Bucket}/{Root}".TrimEnd('/');

    public WatchedStore Open(string cluster) => new(
        Bucket is null ? new FolderBlockStore(FolderOf(cluster)) : new S3BlockStore(Bucket, $"{Root}/{NameFor(cluster)}/".TrimStart('/'), ToString()),
        ToString(),
        Bucket is null
            ? "Check that it is mounted there on every node. If it is lost, `gapsafe cluster init` makes it again."
            : "Check that the server runs, and AWS_ENDPOINT_URL and AWS_REGION on every node.");

    /// <summary>Makes the cluster's own place in it, and checks that a block can be stored there.</summary>
    public async Task Prepare(string cluster, CancellationToken cancellation)
    {
        try
        {
            if (Bucket is null)
            {
                Directory.CreateDirectory(Root);
                OwnerOnly.CreateFolder(FolderOf(cluster));
                FolderSync.Flush(Root);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write in the store {Root}: {error.Message}", "Give --store a folder that you may write in.", error);
        }

        using var store = Open(cluster);
        var trial = Guid.NewGuid().ToByteArray();
        await store.Put(BlockId.Of(trial), trial, cancellation);
        await store.Delete([BlockId.Of(trial)], cancellation);
    }

    /// <summary>Clusters may share a location, and none may delete another's blocks. The name carries the version of the layout.</summary>
    private static string NameFor(string cluster) => $"gapsafe-{cluster}-v1";

    [GeneratedRegex(@"^s3://(?<bucket>[A-Za-z0-9._-]+)(/(?<prefix>.*))?$", RegexOptions.IgnoreCase)]
    private static partial Regex S3Form();

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9+]+:/")]
    private static partial Regex OtherScheme();

    private string FolderOf(string cluster) => Path.Combine(Root, NameFor(cluster));
}
