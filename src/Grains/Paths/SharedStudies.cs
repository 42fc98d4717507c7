using System.Collections.Concurrent;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Jobs;

namespace GapSafe.Grains.Paths;

/// <summary>
/// Lets a job's paths on this silo share one study, and with it the Gram matrices of tall data, which a fold that pauses would otherwise
/// make again each time. No memory is set aside for a study that no path uses, so the collector may take it.
/// </summary>
internal sealed class SharedStudies(CheckedBlocks blocks)
{
    private readonly ConcurrentDictionary<string, WeakReference<Study>> studies = [];

    public Study Of(JobDefinition job, CancellationToken cancellation)
    {
        if (studies.GetValueOrDefault(job.Id) is { } known && known.TryGetTarget(out var shared))
        {
            return shared;
        }

        foreach (var gone in studies.Where(entry => !entry.Value.TryGetTarget(out _)))
        {
            studies.TryRemove(gone);
        }

        // Of paths that start together, all take the study that was read first.
        var study = StudyInput.Read(blocks.Open(job.Request.Study, cancellation)).ToStudy();
        return studies.GetOrAdd(job.Id, new WeakReference<Study>(study)).TryGetTarget(out var first) ? first : study;
    }
}
