using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>Guesses which held groups are worth reading: the non-zero ones, and those that could have reached their threshold since they were last read.</summary>
internal sealed class Watchlist(Iterate iterate)
{
    /// <summary>How fast a group's dual norm over λα is expected to rise as log λ falls. A failed audit raises it.</summary>
    private const double LeastPace = 1.1;
    private const double Alarm = 2;
    private const double Calming = 0.9;

    /// <summary>The pace is also at least this many times that of any group seen to enter, until log λ has moved on by about 1.</summary>
    private const double Margin = 1.2;

    /// <summary>All held groups are read if the zero ones are no more than this share of the support.</summary>
    private const double FewIdle = 0.25;

    /// <summary>A group expected above this share of λα is read. A glance at the coarse copy is cheaper, and reaches further.</summary>
    private const double Near = 0.96;
    private const double NearForGlance = 0.93;

    private readonly WorkingSet set = iterate.Set;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly SpanList<Reading> readings = new();
    private readonly SpanList<int> chosen = new();
    private Glance? glance;
    private double logLambda;
    private double pace = LeastPace;
    private double seenPace;

    /// <summary>A group's dual norm over λα when it was last read.</summary>
    public double Ratio(int group) => readings[group].Ratio;

    public void MoveTo(double lambda)
    {
        var next = Math.Log(lambda);
        seenPace *= Math.Exp(-Math.Abs(next - logLambda));
        logLambda = next;
        readings.Extend(table.Count);
    }

    public void Note(int group, double ratio)
    {
        ref var reading = ref readings[group];
        if (ratio >= 1 && reading.Ratio < Near && reading.IsKnown && reading.LogLambda > logLambda)
        {
            // Only the way up to its threshold counts, not how far it overshot.
            seenPace = Math.Max(seenPace, Margin * (1 - reading.Ratio) / (reading.LogLambda - logLambda));
        }

        (reading.Ratio, reading.LogLambda, reading.IsKnown) = (ratio, logLambda, true);
    }

    /// <summary>Has groups that failed an audit read in full, until an audit finds none.</summary>
    public void Suspect(ReadOnlySpan<int> failed)
    {
        pace = Math.Max(pace * (failed.IsEmpty ? Calming : Alarm), LeastPace);
        for (var group = 0; failed.IsEmpty && group < readings.Count; group++)
        {
            readings[group].IsSuspect = false;
        }

        foreach (var group in failed)
        {
            readings[group].IsSuspect = true;
        }
    }

    /// <summary>The groups to read in full, in rising order.</summary>
    public ReadOnlySpan<int> Choose(double level)
    {
        chosen.Clear();
        var support = iterate.SupportGroups;
        var next = 0;
        glance ??= set.Columns.IsEmpty ? null : Glance.Of(set.Columns[0].Data.Block, table, iterate.Problem);
        glance?.Clear();
        var near = set.Held.Length <= (1 + FewIdle) * support.Length ? 0 : glance is null ? Near : NearForGlance;
        var fastest = Math.Max(pace, seenPace);
        foreach (var group in set.Held)
        {
            var isNonZero = next < support.Length && support[next] == group;
            next += isNonZero ? 1 : 0;
            ref var reading = ref readings[group];
            if (isNonZero || reading.IsSuspect || !reading.IsKnown || reading.Ratio + (fastest * Math.Abs(logLambda - reading.LogLambda)) >= near)
            {
                chosen.Add(group);
                reading.IsGlanced = !isNonZero && !reading.IsSuspect;
                if (reading.IsGlanced)
                {
                    glance?.Add(set, group);
                }
            }
        }

        if (glance is { IsWorthTaking: true })
        {
            DropSlack(glance, level);
        }

        return chosen.Span;
    }

    // Most of the zero groups stay below their threshold, which a quarter of their bytes can tell.
    private void DropSlack(Glance coarse, double level)
    {
        var bounds = coarse.Take(iterate.Prediction.Weighted);
        var kept = 0;
        foreach (var group in chosen)
        {
            if (readings[group].IsGlanced)
            {
                Note(group, table.Penalty(group).DualNorm(bounds[..table.Size(group)], 0) / level);
                bounds = bounds[table.Size(group)..];
            }

            chosen[kept] = group;
            kept += readings[group].IsGlanced && Ratio(group) < 1 ? 0 : 1;
        }

        chosen.Truncate(kept);
    }

    /// <summary>A group's dual norm over λα when it was last read, and log λ then.</summary>
    private record struct Reading(double Ratio, double LogLambda, bool IsKnown, bool IsSuspect, bool IsGlanced);
}
