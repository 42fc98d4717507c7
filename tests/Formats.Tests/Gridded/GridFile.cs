using System.Buffers.Binary;
using System.Text;

namespace GapSafe.Tests.Gridded;

/// <summary>Writes a small classic NetCDF file of one variable. It shares no code with the reader.</summary>
internal sealed record GridFile(string Variable, double[] Times)
{
    public string TimeUnits { get; init; } = "days since 2000-01-01";

    public string TimeName { get; init; } = "time";

    public string LevelName { get; init; } = "level";

    public string Calendar { get; init; } = "standard";

    /// <summary>Whether the variable is stored as float32. Its coordinates are always doubles.</summary>
    public bool AsFloats { get; init; }

    public double[]? Bounds { get; init; }

    public double[]? Levels { get; init; }

    public double[] Latitudes { get; init; } = [10, 0];

    public double[] Longitudes { get; init; } = [0, 10];

    /// <summary>The value at a step, a latitude and a longitude. A level adds its own number.</summary>
    public Func<int, double, double, double> Value { get; init; } = (step, latitude, longitude) => (step * 1000) + (latitude * 10) + longitude;

    /// <summary>Whether a step has values at a level.</summary>
    public Func<int, double, bool> Holds { get; init; } = (_, _) => true;

    /// <summary>Days from 2000 to a day of each of some months, counted from January 2000.</summary>
    public static double[] Months(int first, int count, int day = 1) =>
        [.. Enumerable.Range(first, count).Select(month => (new DateTime(2000, 1, 1).AddMonths(month).AddDays(day - 1) - new DateTime(2000, 1, 1)).TotalDays)];

    public string Write(string path)
    {
        (string Name, int Length)[] dimensions =
            [(TimeName, Times.Length), (LevelName, Levels?.Length ?? 1), ("lat", Latitudes.Length), ("lon", Longitudes.Length), ("ends", 2)];
        var values = from step in Enumerable.Range(0, Times.Length)
                     from level in Levels ?? [0]
                     from latitude in Latitudes
                     from longitude in Longitudes
                     select Holds(step, level) ? Value(step, latitude, longitude) + level : double.NaN;
        (string Name, int[] Axes, double[] Values, (string Name, string Text)[] Attributes)[] variables =
        [
            (TimeName, [0], Times, [("units", TimeUnits), ("calendar", Calendar), ("bounds", Bounds is null ? "none" : "time_bnds")]),
            ("time_bnds", [0, 4], Bounds ?? new double[2 * Times.Length], []),
            (LevelName, [1], Levels ?? [0], []),
            ("lat", [2], Latitudes, []),
            ("lon", [3], Longitudes, []),
            (Variable, Levels is null ? [0, 2, 3] : [0, 1, 2, 3], [.. values], []),
        ];

        int Size(string name) => AsFloats && name == Variable ? sizeof(float) : sizeof(double);

        IEnumerable<byte> Header(int start) =>
        [
            .. "CDF\u0001"u8, .. Integers(0, 10, dimensions.Length), .. dimensions.SelectMany(dimension => Text(dimension.Name).Concat(Integers(dimension.Length))),
            .. Integers(0, 0, 11, variables.Length),
            .. variables.SelectMany((variable, index) => (byte[])
            [
                .. Text(variable.Name), .. Integers([variable.Axes.Length, .. variable.Axes, 12, variable.Attributes.Length]),
                .. variable.Attributes.SelectMany(attribute => Text(attribute.Name).Concat(Integers(2)).Concat(Text(attribute.Text))),
                .. Integers(Size(variable.Name) == sizeof(float) ? 5 : 6, Size(variable.Name) * variable.Values.Length),
                .. Integers(start + variables[..index].Sum(earlier => 8 * earlier.Values.Length)),
            ]),
        ];

        var data = variables.SelectMany(variable => variable.Values.SelectMany(value => Size(variable.Name) == sizeof(float)
            ? Integers(BitConverter.SingleToInt32Bits((float)value))
            : BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(BitConverter.DoubleToInt64Bits(value)))));
        File.WriteAllBytes(path, [.. Header(Header(0).Count()), .. data]);
        return path;
    }

    private static IEnumerable<byte> Integers(params int[] values) => values.SelectMany(value => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(value)));

    private static byte[] Text(string text) => [.. Integers(Encoding.UTF8.GetByteCount(text)), .. Encoding.UTF8.GetBytes(text), .. new byte[-Encoding.UTF8.GetByteCount(text) & 3]];
}
