using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Gridded;

/// <summary>Where a grid lies and how fine it is, in degrees. East exceeds 180 where a region crosses that meridian.</summary>
internal sealed record GridExtent(double South, double North, double West, double East, double LatitudeStep, double LongitudeStep)
{
    // Every variable and level of a grid shares one array of points.
    private static readonly ConditionalWeakTable<(Place Place, int Cell)[], GridExtent> Known = [];

    public static GridExtent Of((Place Place, int Cell)[] points) => Known.GetValue(points, Measure);

    private static GridExtent Measure((Place Place, int Cell)[] points)
    {
        double[] latitudes = [.. points.Select(point => point.Place.Latitude).Distinct().Order()];
        double[] longitudes = [.. points.Select(point => point.Place.Longitude).Distinct().Order()];

        // The region is the globe less its widest stretch without points.
        var (west, east) = (longitudes[0], longitudes[^1]);
        for (var k = 1; k < longitudes.Length; k++)
        {
            (west, east) = longitudes[k - 1] + 360 - longitudes[k] < east - west - 0.01 ? (longitudes[k], longitudes[k - 1] + 360) : (west, east);
        }

        // Points that form no rows and columns are taken as spread evenly over their range.
        var (up, across) = latitudes.Length * (double)longitudes.Length <= 1.5 * points.Length
            ? (MedianGap(latitudes), MedianGap(longitudes))
            : ((latitudes[^1] - latitudes[0]) / Math.Sqrt(points.Length), (east - west) / Math.Sqrt(points.Length));
        return new(latitudes[0], latitudes[^1], west, east, Math.Round(up > 0 ? up : across, 4), Math.Round(across > 0 ? across : up, 4));
    }

    private static double MedianGap(double[] sorted) => sorted.Length < 2 ? 0 : sorted.Zip(sorted[1..], (low, high) => high - low).Order().ElementAt((sorted.Length - 2) / 2);
}
