using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace GapSafe.Silo.Hosting;

/// <summary>How soon silos give each other up, and how one learns that the others have given it up.</summary>
internal sealed partial class FailureDetection(ILogger log) : IFatalErrorHandler
{
    private readonly TaskCompletionSource expelled = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when this silo may do no more under its present identity.</summary>
    public Task Expelled => expelled.Task;

    public static void Tune(ClusterMembershipOptions options)
    {
        // Three missed probes make a vote, but not while the suspect has sent anything in the last six seconds.
        options.ProbeTimeout = TimeSpan.FromSeconds(2);
        options.MinProbeTimeout = TimeSpan.FromSeconds(1);
        options.MaxProbeTimeout = TimeSpan.FromSeconds(2.5);
        options.NumMissedProbesLimit = 3;

        // Two votes, so that a silo that is cut off cannot evict the majority. Silos with stale heartbeats are not waited for,
        // which is what lets a lone survivor, or the first silo after a total loss, clear the table.
        options.NumVotesForDeathDeclaration = 2;
        options.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(2);
        options.NumMissedTableIAmAliveLimit = 3;
        options.TableRefreshTimeout = TimeSpan.FromSeconds(2);
        options.DeathVoteExpirationTimeout = TimeSpan.FromSeconds(30);
    }

    public bool IsUnexpected(Exception exception) => true;

    /// <remarks>Orleans' own handler aborts the process with a core dump.</remarks>
    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null)
    {
        LogExpelled(exception, context);
        expelled.TrySetResult();
    }

    [LoggerMessage(LogLevel.Error, "This silo is no longer a member of the cluster: {Reason}")]
    private partial void LogExpelled(Exception? exception, string? reason);
}
