namespace GapSafe.Formats.Gridded;

/// <summary>Notes where series lack values, and applies the user's policy to them.</summary>
internal sealed class MissingSurvey(Timeline timeline, MissingPolicy policy)
{
    private readonly bool[] incomplete = new bool[timeline.Steps.Length];
    private long count;
    private string first = "";

    public static void RefuseInfinity(Timeline timeline, Series series, ReadOnlySpan<double> values)
    {
        if (values.IndexOfAny(double.PositiveInfinity, double.NegativeInfinity) is >= 0 and var step)
        {
            throw new InputException($"{series.Name} is infinite at {timeline.Label(timeline.Positions[step])}.", "Mark such values as missing, or leave the variable out with --drop.");
        }
    }

    /// <summary>Copies some rows of a series, with the mean in place of missing values. The two spans may start at the same place.</summary>
    public static void CopyRows(ReadOnlySpan<double> series, int[] rows, double mean, Span<double> target)
    {
        for (var k = 0; k < rows.Length; k++)
        {
            target[k] = double.IsNaN(series[rows[k]]) ? mean : series[rows[k]];
        }
    }

    public void Add(Series series, ReadOnlySpan<double> values, int[] rows)
    {
        foreach (var row in rows)
        {
            if (double.IsNaN(values[row]))
            {
                first = count++ == 0 ? $"{series.Name} at {timeline.Label(timeline.Positions[row])}" : first;
                incomplete[row] = true;
            }
        }
    }

    /// <summary>The rows that the policy keeps.</summary>
    public int[] Resolve(int[] rows, List<string> notices, string remedy)
    {
        if (count == 0)
        {
            return rows;
        }

        var found = count == 1 ? $"1 value is missing: {first}." : $"{count:N0} values are missing; the first is {first}.";
        int[] kept = policy == MissingPolicy.DropRows ? [.. rows.Where(row => !incomplete[row])] : rows;
        if (policy == MissingPolicy.Error || kept.Length == 0)
        {
            throw new InputException(kept.Length == 0 ? $"{found} No time step is complete." : found, remedy);
        }

        notices.Add(policy == MissingPolicy.Mean ? $"{found} Each series' mean stands in." : $"{found} {rows.Length - kept.Length:N0} of {rows.Length:N0} time steps are left out.");
        return kept;
    }
}
