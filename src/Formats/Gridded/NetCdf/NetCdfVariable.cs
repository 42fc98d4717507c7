using System.Globalization;

namespace GapSafe.Formats.Gridded;

/// <summary>A numeric array of a NetCDF file, as its header describes it.</summary>
/// <param name="Name">Its name in the file.</param>
/// <param name="Type">How each value is stored.</param>
/// <param name="Dimensions">The names of its dimensions, the slowest first.</param>
/// <param name="Shape">The length of each dimension.</param>
/// <param name="Attributes">Each a string or an array of doubles.</param>
internal sealed record NetCdfVariable(string Name, NumberType Type, string[] Dimensions, int[] Shape, IReadOnlyDictionary<string, object> Attributes)
{
    /// <summary>The shape of the pieces that are compressed together; null when any part can be read alone.</summary>
    public int[]? Chunks { get; init; }

    /// <summary>Whether cells that were never written hold a fill value. Only NetCDF-4 can say that they do not.</summary>
    public bool IsPrefilled { get; init; } = true;

    /// <summary>The number of values, as a double so that a damaged shape cannot overflow it.</summary>
    public double Size => Shape.Aggregate(1.0, (size, length) => size * length);

    public string Text(string attribute) => (Attributes.GetValueOrDefault(attribute) as string ?? "").Trim('\0', ' ');

    public double[] Numbers(string attribute) => Attributes.GetValueOrDefault(attribute) as double[]
        ?? (double.TryParse(Text(attribute).TrimEnd('f'), CultureInfo.InvariantCulture, out var number) ? [number] : []);
}
