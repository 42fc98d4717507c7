namespace GapSafe;

/// <summary>What a Cox model's training rows tell of survival.</summary>
/// <param name="Baselines">One for each stratum, in rising order of label.</param>
/// <param name="RiskGroups">Thirds of the rows by score, the lowest first. Only a path's last step and its selected one have them.</param>
internal sealed record Survival(Baseline[] Baselines, RiskGroup[] RiskGroups);

/// <summary>A stratum's rising event times, and the log of the cumulative hazard at a score of 0 from each on.</summary>
internal sealed record Baseline(int Stratum, double[] Times, double[] LogHazards)
{
    /// <summary>The chance that a row with this score has no event up to a time, that time included.</summary>
    public double SurvivalAt(double time, double score)
    {
        var place = Array.BinarySearch(Times, time);
        var last = place >= 0 ? place : ~place - 1;
        return last < 0 ? 1 : Math.Exp(-Math.Exp(LogHazards[last] + score));
    }
}

/// <summary>Kaplan and Meier's curve of some rows: the share without an event from each time on. Its last time ends their follow-up.</summary>
internal sealed record RiskGroup(int Rows, int Events, double[] Times, double[] Shares);
