using System.Globalization;
using System.Text.RegularExpressions;

namespace GapSafe.Formats.Gridded;

/// <summary>A point on the globe, rounded so that files agree on it whatever their precision and their range of longitudes.</summary>
/// <param name="Latitude">Degrees north.</param>
/// <param name="Longitude">Degrees east, above −180 and up to 180.</param>
internal readonly partial record struct Place(double Latitude, double Longitude)
{
    public const double KmPerDegree = 6371 * Math.PI / 180;

    public static Place At(double latitude, double longitude)
    {
        const double Ticks = 10_000;
        var east = Math.Round(longitude * Ticks);
        east -= 360 * Ticks * Math.Ceiling((east - (180 * Ticks)) / (360 * Ticks));

        // Adding zero turns a negative zero, which would print its sign, into a plain one.
        return new Place((Math.Round(latitude * Ticks) / Ticks) + 0.0, (east / Ticks) + 0.0);
    }

    /// <summary>Splits VAR@LAT,LON, the form of both targets and feature names. Hemispheres may be letters, as in 15N,17.5W.</summary>
    public static (string Field, Place Place)? Split(string name)
    {
        var match = Located().Match(name.Replace('−', '-'));
        double Degrees(string axis, string negative) => double.Parse(match.Groups[axis].Value, CultureInfo.InvariantCulture)
            * (match.Groups[$"{axis}Side"].Value.Equals(negative, StringComparison.OrdinalIgnoreCase) ? -1 : 1);
        return match.Success && Math.Abs(Degrees("lat", "S")) <= 90.001
            ? (name[..match.Index].Trim(), At(Degrees("lat", "S"), Degrees("lon", "W")))
            : null;
    }

    public double KmTo(Place other)
    {
        static double Haversine(double degrees) => Math.Pow(double.SinPi(degrees / 360), 2);
        var share = Haversine(other.Latitude - Latitude) + (double.CosPi(Latitude / 180) * double.CosPi(other.Latitude / 180) * Haversine(other.Longitude - Longitude));
        return 360 * double.AsinPi(Math.Sqrt(Math.Clamp(share, 0, 1))) * KmPerDegree;
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Latitude:0.####},{Longitude:0.####}");

    [GeneratedRegex(@"@\s*(?<lat>[+-]?[0-9]{0,2}\.?[0-9]{1,17})°?\s*(?<latSide>[NS]?)\s*,\s*(?<lon>[+-]?[0-9]{0,3}\.?[0-9]{1,17})°?\s*(?<lonSide>[EW]?)\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex Located();
}
