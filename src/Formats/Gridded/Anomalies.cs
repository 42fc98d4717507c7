namespace GapSafe.Formats.Gridded;

/// <summary>
/// Removes a series' seasonal cycle and then its trend, as Ndiaye et al. (2016) do.
/// What was removed, the baseline, is a level for each month or for the whole year, followed by a slope.
/// </summary>
internal sealed class Anomalies(Timeline timeline, bool deseasonalize, bool detrend, long origin)
{
    // What is left of a series that its baseline explains wholly is rounding error, which standardising would blow up.
    private const double RoundingLevel = 1e-12;

    private readonly int[] seasons = [.. timeline.Steps.Select(step => deseasonalize ? step.Month - 1 : 0)];
    private readonly double[] times = [.. timeline.Positions.Select(position => (double)(position - origin))];

    // Counted in the series' own steps, a trend rounds alike whether or not the numbers on its axis are known for dates.
    private readonly double fittedUnit = timeline.IsInferred ? timeline.Stride() : 1;
    private readonly int levels = deseasonalize ? 12 : 1;

    /// <summary>The number of values in a baseline.</summary>
    public int Width => deseasonalize || detrend ? levels + 1 : 0;

    /// <summary>Estimates the baseline from the values that are present, and subtracts it.</summary>
    public void Fit(Span<double> series, Span<double> baseline)
    {
        if (Width == 0)
        {
            return;
        }

        Span<int> counts = stackalloc int[levels];
        baseline.Clear();
        var (timeSum, present, largest) = (0.0, 0, 0.0);
        for (var row = 0; row < series.Length; row++)
        {
            if (!double.IsNaN(series[row]))
            {
                baseline[seasons[row]] += series[row];
                counts[seasons[row]]++;
                (timeSum, present) = (timeSum + (times[row] / fittedUnit), present + 1);
                largest = Math.Abs(series[row]) > largest ? Math.Abs(series[row]) : largest;
            }
        }

        for (var level = 0; level < levels; level++)
        {
            baseline[level] /= counts[level];
        }

        if (detrend && present > 1)
        {
            FitTrend(series, baseline, timeSum / present);
        }

        Subtract(series, baseline, fittedUnit);
        baseline[levels] /= fittedUnit;
        if (!Exceeds(series, RoundingLevel * largest))
        {
            foreach (ref var value in series)
            {
                value = double.IsNaN(value) ? value : 0;
            }
        }
    }

    /// <summary>Subtracts a baseline. A month that it never saw becomes missing.</summary>
    public void Subtract(Span<double> series, ReadOnlySpan<double> baseline) => Subtract(series, baseline, 1);

    private static bool Exceeds(ReadOnlySpan<double> series, double bound)
    {
        foreach (var value in series)
        {
            if (Math.Abs(value) > bound)
            {
                return true;
            }
        }

        return false;
    }

    private void Subtract(Span<double> series, ReadOnlySpan<double> baseline, double unit)
    {
        for (var row = 0; Width > 0 && row < series.Length; row++)
        {
            series[row] -= baseline[seasons[row]] + (baseline[levels] * (times[row] / unit));
        }
    }

    private void FitTrend(ReadOnlySpan<double> series, Span<double> baseline, double meanTime)
    {
        var (covariance, variance) = (0.0, 0.0);
        for (var row = 0; row < series.Length; row++)
        {
            if (!double.IsNaN(series[row]))
            {
                var time = (times[row] / fittedUnit) - meanTime;
                covariance += time * (series[row] - baseline[seasons[row]]);
                variance += time * time;
            }
        }

        // The centred series has mean zero, so its line passes through zero at the mean time.
        baseline[levels] = covariance / variance;
        foreach (ref var level in baseline[..levels])
        {
            level -= baseline[levels] * meanTime;
        }
    }
}
