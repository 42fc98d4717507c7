using GapSafe.Grains.Blocks;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Job {Job} is now {State}")]
    public static partial void JobChanged(this ILogger log, string job, JobState state);

    [LoggerMessage(2, LogLevel.Information, "Path {Job}/{Path} starts at step {Step} on {Threads} threads")]
    public static partial void PathStarted(this ILogger log, string job, int path, int step, int threads);

    [LoggerMessage(3, LogLevel.Warning, "Path {Job}/{Path} stopped")]
    public static partial void PathFailed(this ILogger log, Exception error, string job, int path);

    [LoggerMessage(4, LogLevel.Information, "Shard {Job}/{Shard} loaded {Columns} columns in {Seconds:F2} s")]
    public static partial void ShardLoaded(this ILogger log, string job, int shard, int columns, double seconds);

    [LoggerMessage(5, LogLevel.Warning, "Block {Block} in the store is damaged")]
    public static partial void BlockDamaged(this ILogger log, BlockId block);

    [LoggerMessage(6, LogLevel.Warning, "The cache cannot be used: {Cause}")]
    public static partial void CacheFailed(this ILogger log, string cause);

    [LoggerMessage(7, LogLevel.Debug, "{Subject} did not answer: {Cause}")]
    public static partial void Unanswered(this ILogger log, string subject, string cause);

    [LoggerMessage(8, LogLevel.Error, "The call {Method} failed")]
    public static partial void CallFailed(this ILogger log, Exception error, string method);

    [LoggerMessage(9, LogLevel.Debug, "Path {Job}/{Path} made {Rounds} {Kind} rounds over {Shards} shards in {Seconds:F4} s, sending {Sent} bytes and receiving {Received}")]
    public static partial void RoundsMade(this ILogger log, string job, string path, int rounds, Question kind, int shards, double seconds, long sent, long received);

    [LoggerMessage(10, LogLevel.Warning, "The file {File} in the cache is damaged")]
    public static partial void CacheDamaged(this ILogger log, string file);

    [LoggerMessage(11, LogLevel.Warning, "Path {Job}/{Path} has lost stored steps, and goes back to step {Step}")]
    public static partial void PathRewound(this ILogger log, string job, int path, int step);
}
