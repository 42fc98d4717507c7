namespace GapSafe.Formats.Gridded;

/// <summary>Turns a variable's stored numbers into values: NaN where they mark a gap, and unpacked otherwise.</summary>
internal sealed class CfValues
{
    private const double MaxCoordinates = 1 << 25;

    private readonly double[] gapMarks;
    private readonly double scale;
    private readonly double offset;
    private readonly double unsignedRange;

    public CfValues(NetCdfVariable variable)
    {
        var isFloat = variable.Type.Kind == NumberKind.Float;
        unsignedRange = variable.Type.Kind == NumberKind.Signed && variable.Text("_Unsigned").Equals("true", StringComparison.OrdinalIgnoreCase)
            ? Math.Pow(256, variable.Type.Bytes)
            : 0;
        scale = variable.Numbers("scale_factor").FirstOrDefault(1);
        offset = variable.Numbers("add_offset").FirstOrDefault(0);

        // Writers often give the mark as a double although the data holds it rounded to a float.
        gapMarks = [.. variable.Numbers("_FillValue").DefaultIfEmpty(DefaultFill(variable))
            .Concat(variable.Numbers("missing_value").Take(16))
            .Select(mark => isFloat && variable.Type.Bytes == 4 ? (float)mark : Unsigned(mark)).Where(mark => !double.IsNaN(mark)).Distinct()];
    }

    /// <summary>Whether a variable's values are float32 as they are stored, with nothing to unpack.</summary>
    public static bool AreFloats(NetCdfVariable variable) =>
        variable.Type == new NumberType(NumberKind.Float, sizeof(float)) && new CfValues(variable) is { scale: 1, offset: 0 };

    /// <summary>Reads and decodes the whole of a coordinate variable.</summary>
    public static double[] ReadAll(NetCdfFile file, NetCdfVariable variable)
    {
        if (variable.Size > MaxCoordinates)
        {
            throw new InputException($"{file.Path}: \"{variable.Name}\" has {variable.Size:N0} coordinates, and the limit is {MaxCoordinates:N0}.", "Cut out a region or a period.");
        }

        var values = new double[(int)variable.Size];
        file.Read(variable, new int[variable.Shape.Length], variable.Shape, values);
        new CfValues(variable).Decode(values);
        return values;
    }

    public void Decode(Span<double> values)
    {
        foreach (ref var value in values)
        {
            var stored = Unsigned(value);
            value = (stored * scale) + offset;
            foreach (var mark in gapMarks)
            {
                value = stored == mark ? double.NaN : value;
            }
        }
    }

    /// <summary>What the NetCDF library leaves in cells that were never written, where netCDF4-python takes that as missing.</summary>
    private double DefaultFill(NetCdfVariable variable) => variable.Type switch
    {
        { Kind: NumberKind.Float } => 9.9692099683868690e+36,

        // The signed default lies amid the range of unsigned values, and bytes have none to spare unless they were filled.
        _ when unsignedRange > 0 => double.NaN,
        { Bytes: 1 } when !variable.IsPrefilled => double.NaN,
        { Kind: NumberKind.Signed, Bytes: var bytes } => 1 - (Math.Pow(256, bytes) / 2),
        { Bytes: var bytes } => Math.Pow(256, bytes) - 1,
    };

    private double Unsigned(double stored) => unsignedRange > 0 && stored < 0 ? stored + unsignedRange : stored;
}
