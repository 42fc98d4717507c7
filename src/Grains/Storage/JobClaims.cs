using System.Collections.Concurrent;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Storage;

/// <summary>
/// Decides which of the embedded silos that share a state folder runs a job. A claim is a lock on a file, so it ends with its process,
/// however that ends. The silos of a cluster share their grains, and need no claims.
/// </summary>
internal sealed class JobClaims(SiloSettings settings) : IDisposable
{
    private readonly ConcurrentDictionary<string, FileStream> held = [];

    public bool AreNeeded => settings.ClaimFolder is not null;

    public bool MayRun(string job) => !AreNeeded || held.ContainsKey(job);

    public void TryClaim(string job)
    {
        if (!MayRun(job) && TryLock(JobId.Checked(job), FileShare.None) is { } file)
        {
            held[job] = file;
        }
    }

    /// <summary>Whether any process is there to run the job.</summary>
    public bool IsAttended(string job)
    {
        if (MayRun(job))
        {
            return true;
        }

        if (!File.Exists(PathOf(JobId.Checked(job))))
        {
            return false;
        }

        using var probe = TryLock(job, FileShare.Read);
        return probe is null;
    }

    public void Forget(string job)
    {
        if (AreNeeded)
        {
            held.TryRemove(job, out var file);
            file?.Dispose();
            File.Delete(PathOf(JobId.Checked(job)));
        }
    }

    /// <summary>Keeps the other processes from adding or removing a job, so that none deletes a block that a new job counts on.</summary>
    public async Task<IDisposable?> LockCatalog()
    {
        FileStream? file = null;
        while (AreNeeded && (file = TryLock("catalog", FileShare.None)) is null)
        {
            await Task.Delay(20);
        }

        return file;
    }

    public void Dispose()
    {
        foreach (var file in held.Values)
        {
            file.Dispose();
        }
    }

    private string PathOf(string name) => Path.Combine(settings.ClaimFolder!, name + ".lock");

    private FileStream? TryLock(string name, FileShare share)
    {
        try
        {
            return new FileStream(PathOf(name), FileMode.OpenOrCreate, share == FileShare.None ? FileAccess.ReadWrite : FileAccess.Read, share);
        }
        catch (IOException) when (File.Exists(PathOf(name)))
        {
            return null;
        }
    }
}
