using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using Amazon;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;

namespace GapSafe.Silo.Stores;

/// <summary>An object for each block, in S3 or a server that speaks its protocol. The endpoint and the credentials are the environment's.</summary>
/// <param name="bucket">It must exist.</param>
/// <param name="prefix">Of every key, with its last slash.</param>
/// <param name="name">The store, for messages.</param>
/// <param name="connect">Makes the client, if the environment is not to.</param>
internal sealed class S3BlockStore(string bucket, string prefix, string name, Func<AmazonS3Client>? connect = null) : IBlockStore, IDisposable
{
    private const int RequestsAtOnce = 16;

    /// <summary>For more blocks than this, listing the store takes fewer requests than asking for each.</summary>
    private const int WorthListing = 500;

    /// <summary>A server that fails every write for this long is taken to be full: some have no other way to say so.</summary>
    private static readonly TimeSpan WritePatience = TimeSpan.FromSeconds(5);

    private readonly Lazy<AmazonS3Client> client = new(connect ?? (() => new(Configuration(Environment.GetEnvironmentVariable))));

    public static AmazonS3Config Configuration(Func<string, string?> environment)
    {
        string? Variable(params string[] names) => names.Select(environment).FirstOrDefault(value => value?.Length > 0);

        // The grains repeat calls, and check blocks by their hash. Not every server knows the SDK's newer checksums.
        var configuration = new AmazonS3Config
        {
            MaxErrorRetry = 0,
            Timeout = TimeSpan.FromSeconds(60),
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        };
        var region = Variable("AWS_REGION", "AWS_DEFAULT_REGION");
        if (Variable("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL") is { } endpoint)
        {
            configuration.ServiceURL = Uri.TryCreate(endpoint, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" }
                ? endpoint
                : throw new JobException(new(FaultKind.Lasting, "AWS_ENDPOINT_URL is not a server's address.", "Write it as https://HOST:PORT, or unset it."));
            configuration.AuthenticationRegion = region ?? RegionEndpoint.USEast1.SystemName;
            configuration.ForcePathStyle = true;
        }
        else
        {
            configuration.RegionEndpoint = region is null ? configuration.RegionEndpoint ?? RegionEndpoint.USEast1 : RegionEndpoint.GetBySystemName(region);
        }

        return configuration;
    }

    public Task Check(CancellationToken cancellation) =>
        Ask(s3 => s3.ListObjectsV2Async(new() { BucketName = bucket, Prefix = prefix, MaxKeys = 1 }, cancellation));

    public Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation) => Ask(async s3 =>
    {
        var (bytes, began) = (content.ToArray(), Stopwatch.GetTimestamp());
        while (true)
        {
            try
            {
                var request = new PutObjectRequest { BucketName = bucket, Key = KeyOf(id), InputStream = new MemoryStream(bytes), UseChunkEncoding = false };
                return await s3.PutObjectAsync(request, cancellation);
            }
            catch (AmazonServiceException error) when (error.StatusCode == HttpStatusCode.InternalServerError)
            {
                if (Stopwatch.GetElapsedTime(began) > WritePatience)
                {
                    throw StoreFaults.Full(name, "answers, but fails to store a block. It may be full").ToException();
                }

                await Task.Delay(250, cancellation);
            }
        }
    });

    public Task<byte[]?> Get(BlockId id, CancellationToken cancellation) => Ask<byte[]?>(async s3 =>
    {
        try
        {
            using var response = await s3.GetObjectAsync(bucket, KeyOf(id), cancellation);

            // An object that has grown is damaged like any other: empty content fails the caller's check.
            var content = new byte[response.ContentLength is > 0 and <= BlockId.MaxBytes ? response.ContentLength : 0];
            await response.ResponseStream.ReadExactlyAsync(content, cancellation).AsTask().WaitAsync(s3.Config.Timeout!.Value, cancellation);
            return content;
        }
        catch (AmazonServiceException error) when (error.ErrorCode == "NoSuchKey")
        {
            return null;
        }
    });

    public async Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation)
    {
        if (ids.Count > WorthListing)
        {
            return [.. ids.Except(await List(_ => true, cancellation))];
        }

        var present = new ConcurrentBag<BlockId>();
        await ForEach(ids, async (s3, id) =>
        {
            try
            {
                await s3.GetObjectMetadataAsync(bucket, KeyOf(id), cancellation);
                present.Add(id);
            }
            catch (AmazonServiceException error) when (error.StatusCode == HttpStatusCode.NotFound)
            {
            }
        }, cancellation);
        return [.. ids.Except(present)];
    }

    // One by one, since servers differ in the checksum that they demand with a list.
    public Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        ForEach(ids, (s3, id) => s3.DeleteObjectAsync(bucket, KeyOf(id), cancellation), cancellation);

    public Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) =>
        List(stored => DateTime.UtcNow - stored.LastModified?.ToUniversalTime() >= age, cancellation);

    public void Dispose() => (client.IsValueCreated ? client.Value : null)?.Dispose();

    // The SDK has no type of exception for this alone.
    private static bool LacksCredentials(Exception error) =>
        error is AmazonClientException or InvalidOperationException or ArgumentException
        && error.Message.Contains("credential", StringComparison.OrdinalIgnoreCase);

    private string KeyOf(BlockId id) => $"{prefix}{id}";

    private Task ForEach(IReadOnlyList<BlockId> ids, Func<AmazonS3Client, BlockId, Task> request, CancellationToken cancellation) => Parallel.ForEachAsync(
        ids,
        new ParallelOptions { MaxDegreeOfParallelism = RequestsAtOnce, CancellationToken = cancellation },
        async (id, _) => await Ask(s3 => Retry.Completion(request(s3, id))));

    private Task<BlockId[]> List(Func<S3Object, bool> wanted, CancellationToken cancellation) => Ask(async s3 =>
    {
        var ids = new List<BlockId>();
        await foreach (var page in s3.Paginators.ListObjectsV2(new() { BucketName = bucket, Prefix = prefix }).Responses.WithCancellation(cancellation))
        {
            foreach (var stored in page.S3Objects ?? [])
            {
                if (wanted(stored) && BlockId.TryParse(stored.Key[prefix.Length..], out var id))
                {
                    ids.Add(id);
                }
            }
        }

        return ids.ToArray();
    });

    /// <remarks>Only a refusal's code is passed on. Its text may quote the request, with the key's id.</remarks>
    private async Task<T> Ask<T>(Func<AmazonS3Client, Task<T>> request)
    {
        const string Keys = "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, on every node; they must let it list, read, write and delete.";
        const string Settings = "Check AWS_REGION, AWS_ENDPOINT_URL and the credentials on every node.";
        try
        {
            return await request(client.Value);
        }
        catch (AmazonServiceException error)
        {
            var code = error.ErrorCode ?? $"{error.StatusCode}";
            throw error.StatusCode switch
            {
                HttpStatusCode.InsufficientStorage => StoreFaults.Full(name).ToException(),
                _ when code.Contains("Quota", StringComparison.Ordinal) => StoreFaults.Full(name).ToException(),
                _ when code == "NoSuchBucket" => Refusal($"has no bucket {bucket}", "Create the bucket, or check AWS_ENDPOINT_URL."),
                0 or HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests or >= HttpStatusCode.InternalServerError =>
                    new IOException(error.StatusCode == 0 ? error.GetBaseException().Message : $"it says {code}"),
                HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden => Refusal($"refuses the credentials ({code})", Keys),
                _ => Refusal($"refuses a request ({code})", Settings),
            };
        }
        catch (Exception error) when (LacksCredentials(error))
        {
            throw Refusal("cannot be used: no credentials for it were found", Keys);
        }
        catch (Exception error) when (error is AmazonClientException or ArgumentException)
        {
            throw Refusal($"cannot be used with these settings: {error.Message.Split('\n')[0].Trim().TrimEnd('.')}", Settings);
        }
    }

    private JobException Refusal(string problem, string remedy) => StoreFaults.Refusal(name, problem, remedy).ToException();
}
