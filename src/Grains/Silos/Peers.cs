namespace GapSafe.Grains.Silos;

/// <summary>The silos of the cluster, as this one sees them. What it tells them may be lost: they also look for themselves.</summary>
internal sealed class Peers(IClusterMembershipService membership, IGrainFactory grains)
{
    public HashSet<SiloAddress> Active => [.. membership.CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => member.SiloAddress)];

    /// <summary>Says that there is work to start or to stop.</summary>
    public void Wake() => Tell(silo => silo.Wake());

    /// <summary>Says that blocks were deleted.</summary>
    public void Tidy() => Tell(silo => silo.Tidy());

    private void Tell(Func<ISiloGrain, Task> message)
    {
        foreach (var silo in Active)
        {
            message(grains.Silo(silo)).Ignore();
        }
    }
}
