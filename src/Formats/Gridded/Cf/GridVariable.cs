using System.Globalization;

namespace GapSafe.Formats.Gridded;

/// <summary>A variable of one file that has a value for each time, level and place. A cell is a level and a place, numbered as the file stores them.</summary>
/// <param name="Path">The file.</param>
/// <param name="Stored">The variable, as the file's header describes it.</param>
/// <param name="TimeAxis">Which of its dimensions gives the rows; null for one map with one date.</param>
/// <param name="Time">The dates along that dimension; null when it has none.</param>
/// <param name="Levels">The label and first cell of each level. Without a level axis there is one, with an empty label.</param>
/// <param name="Points">The places, each with its cell's distance from a level's first.</param>
internal sealed record GridVariable(string Path, NetCdfVariable Stored, int? TimeAxis, CfTime? Time, (string Label, int Cell)[] Levels, (Place Place, int Cell)[] Points)
{
    private const double MaxCells = 1 << 26;
    private const string VersionName = "expver";

    private static readonly string[] VerticalNames = ["lev", "level", "plev", "depth", "height", "z", "zlev", "pressure_level", "isobaricinhpa"];

    private static readonly string[] MemberNames = [VersionName, "number", "member", "member_id", "realization", "ensemble", "ens"];

    /// <summary>The coordinate's values along the time axis, unless it has none or declares dates.</summary>
    public double[]? StepValues { get; private init; }

    public bool HasFloatSteps { get; private init; }

    /// <summary>The distance from a cell to each of its versions. Where several have a value, the last counts.</summary>
    public int[] Versions { get; private init; } = [0];

    /// <summary>The same variable with ERA5's final and preliminary versions as one series; null if it has no such axis.</summary>
    public GridVariable? Merged { get; private init; }

    public int Steps => TimeAxis is { } axis ? Stored.Shape[axis] : 1;

    /// <summary>The variables of a file that lie on a grid and change along a time axis.</summary>
    public static List<GridVariable> AllIn(NetCdfFile file)
    {
        var latitudes = file.Variables.Where(variable => IsCoordinate(variable, "north", "latitude", "lat")).ToList();
        var longitudes = file.Variables.Where(variable => IsCoordinate(variable, "east", "longitude", "lon")).ToList();
        var found = new List<GridVariable>();
        foreach (var variable in file.Variables.Except(latitudes).Except(longitudes).Where(variable => variable.Size > 0 && variable.Dimensions.Distinct().Count() == variable.Shape.Length))
        {
            if (Spanning(latitudes, variable) is { } latitude && Spanning(longitudes, variable) is { } longitude)
            {
                found.AddRange(Describe(file, variable, latitude, longitude, found) is { } described ? [described] : []);
            }
        }

        // Beside variables with a time axis, those without one are fixed things such as masks and cell corners.
        static int Rank(GridVariable variable) => variable.Time is null or { IsInferred: true } ? 0 : variable.TimeAxis is null ? 1 : 2;
        var best = found.Select(Rank).DefaultIfEmpty().Max();
        found.RemoveAll(variable => Rank(variable) < best);

        // So are those along a shorter or longer axis without dates, such as a climatology's twelve months.
        var dated = found.Find(variable => variable.Time is not null);
        return found.FindAll(variable => dated is null || variable.Time is not null || variable.Steps == dated.Steps);
    }

    private static GridVariable? Describe(NetCdfFile file, NetCdfVariable variable, NetCdfVariable latitude, NetCdfVariable longitude, List<GridVariable> earlier)
    {
        var axes = Enumerable.Range(0, variable.Shape.Length).ToArray();
        var horizontal = axes.Where(axis => latitude.Dimensions.Concat(longitude.Dimensions).Contains(variable.Dimensions[axis])).ToArray();
        var others = axes.Except(horizontal).ToArray();
        var coordinates = axes.Select(axis => file.Find(variable.Dimensions[axis]) is { Shape: [var length] } found && length >= variable.Shape[axis] ? found : null).ToArray();
        var datedAxis = others.Where(axis => coordinates[axis] is { } coordinate && CfTime.HasTimeUnits(coordinate)).OrderByDescending(axis => variable.Shape[axis]).Cast<int?>().FirstOrDefault();
        var dates = datedAxis is { } dated ? coordinates[dated] : SingleDate(file, variable);
        var timeAxis = dates is not null ? datedAxis : UndeclaredTimeAxis(file, variable, others, coordinates);
        if (dates is null && timeAxis is null)
        {
            return null;
        }

        if (axes.Where(axis => axis != timeAxis).Aggregate(1.0, (size, axis) => size * variable.Shape[axis]) is > MaxCells and var cells)
        {
            throw new InputException($"{file.Path}: \"{variable.Name}\" has {cells:N0} values a time step, and the limit is {MaxCells:N0}.", "Cut out a region or some levels.");
        }

        int Stride(int axis) => axes.Where(later => later > axis && later != timeAxis).Aggregate(1, (size, later) => size * variable.Shape[later]);
        (string Label, int Cell)[] LevelsAlong(IEnumerable<int> levelAxes)
        {
            (string Label, int Cell)[] levels = [("", 0)];
            foreach (var axis in levelAxes.Where(axis => axis != timeAxis))
            {
                var (labels, stride) = (Labels(file, coordinates[axis], variable.Shape[axis]), Stride(axis));
                levels = [.. from level in levels
                             from next in labels.Index()
                             select (level.Label == "" ? next.Item : $"{level.Label}/{next.Item}", level.Cell + (next.Index * stride))];
            }

            return levels;
        }

        // The variables of a file nearly always share their coordinates, which are then read and kept once.
        var twin = earlier.Find(other => other.Stored.Dimensions.SequenceEqual(variable.Dimensions) && other.Stored.Shape.SequenceEqual(variable.Shape)
            && other.Stored.Text("coordinates") == variable.Text("coordinates"));
        var undeclared = dates is null ? coordinates[timeAxis!.Value] : null;
        var time = twin?.Time
            ?? (dates is not null ? CfTime.Read(file, dates) : undeclared is null ? null : CfTime.Infer(file, undeclared));
        var points = twin?.Points ?? ReadPoints(file, latitude, longitude, [.. horizontal.Select(axis => (variable.Dimensions[axis], variable.Shape[axis], Stride(axis)))]);
        var described = new GridVariable(file.Path, variable, timeAxis, time, LevelsAlong(others), points)
        {
            StepValues = undeclared is null ? null : CfValues.ReadAll(file, undeclared)[..variable.Shape[timeAxis!.Value]],
            HasFloatSteps = undeclared?.Type == new NumberType(NumberKind.Float, sizeof(float)),
        };
        var version = Array.IndexOf(variable.Dimensions, VersionName);
        if (others.Contains(version) && version != timeAxis && variable.Shape[version] > 1)
        {
            // Version 1 is final, and 5 is preliminary.
            int[] versions = [.. LevelsAlong([version])
                .OrderByDescending(one => one.Label, StringComparer.Ordinal).Select(one => one.Cell)];
            described = described with { Merged = described with { Levels = LevelsAlong(others.Except([version])), Versions = versions } };
        }

        return points.Length == 0 ? null : described;
    }

    /// <summary>The first axis that is not vertical, unless that lists members or has one entry, and a later one holds dates.</summary>
    private static int? UndeclaredTimeAxis(NetCdfFile file, NetCdfVariable variable, int[] axes, NetCdfVariable?[] coordinates)
    {
        var candidates = axes.Where(axis => !IsVertical(variable.Dimensions[axis], coordinates[axis])).ToList();
        bool IsDated(int axis) => coordinates[axis] is { } coordinate && CfTime.Infer(file, coordinate) is not null;
        bool GivesWay(int axis) => (variable.Shape[axis] == 1 && !IsDated(axis)) || MemberNames.Contains(variable.Dimensions[axis]);
        return candidates.SkipWhile(GivesWay).Take(1).Where(IsDated).Concat(candidates).Cast<int?>().FirstOrDefault();
    }

    /// <summary>Spreads the two coordinates over the horizontal axes, which serves regular and curvilinear grids and lists of stations alike.</summary>
    private static (Place Place, int Cell)[] ReadPoints(NetCdfFile file, NetCdfVariable latitude, NetCdfVariable longitude, (string Name, int Length, int Stride)[] axes)
    {
        static int StrideIn(NetCdfVariable coordinate, string dimension) =>
            Array.IndexOf(coordinate.Dimensions, dimension) is >= 0 and var axis ? coordinate.Shape[(axis + 1)..].Aggregate(1, (size, length) => size * length) : 0;

        var (latitudes, longitudes) = (CfValues.ReadAll(file, latitude), CfValues.ReadAll(file, longitude));
        if (latitudes.Any(degrees => Math.Abs(degrees) > 90.001) || longitudes.Any(degrees => Math.Abs(degrees) > 1080))
        {
            throw new InputException($"{file.Path}: \"{latitude.Name}\" and \"{longitude.Name}\" are not latitudes and longitudes in degrees.", "Correct the coordinates.");
        }

        IEnumerable<(int Latitude, int Longitude, int Cell)> indices = [(0, 0, 0)];
        foreach (var (name, length, stride) in axes)
        {
            var (north, east) = (StrideIn(latitude, name), StrideIn(longitude, name));
            indices = indices.SelectMany(at => Enumerable.Range(0, length).Select(k => (at.Latitude + (k * north), at.Longitude + (k * east), at.Cell + (k * stride))));
        }

        // A global grid may repeat its first longitude at the end.
        return [.. indices.Where(at => !double.IsNaN(latitudes[at.Latitude] + longitudes[at.Longitude]))
            .Select(at => (Place: Place.At(latitudes[at.Latitude], longitudes[at.Longitude]), at.Cell)).DistinctBy(point => point.Place)];
    }

    // Converted forecasts also carry the time of their start, under another standard name.
    private static NetCdfVariable? SingleDate(NetCdfFile file, NetCdfVariable variable) => variable.Text("coordinates").Split(' ').Select(file.Find)
        .Where(coordinate => coordinate is { Shape: [] } && CfTime.HasTimeUnits(coordinate)).OrderByDescending(coordinate => coordinate!.Text("standard_name") == "time").FirstOrDefault();

    private static string[] Labels(NetCdfFile file, NetCdfVariable? coordinate, int length)
    {
        var labels = coordinate is null ? [] : CfValues.ReadAll(file, coordinate).Take(length).Select(value => ((float)value).ToString(CultureInfo.InvariantCulture)).ToArray();
        return labels.Distinct().Count() == length ? labels : [.. Enumerable.Range(0, length).Select(index => index.ToString(CultureInfo.InvariantCulture))];
    }

    /// <summary>The coordinate whose dimensions the variable has; of several, one that the variable names.</summary>
    private static NetCdfVariable? Spanning(List<NetCdfVariable> coordinates, NetCdfVariable variable) => coordinates
        .Where(coordinate => coordinate.Dimensions.Distinct().Count() == coordinate.Shape.Length
            && coordinate.Dimensions.Zip(coordinate.Shape).All(variable.Dimensions.Zip(variable.Shape).Contains))
        .OrderByDescending(coordinate => variable.Text("coordinates").Split(' ').Contains(coordinate.Name)).FirstOrDefault();

    private static bool IsCoordinate(NetCdfVariable variable, string direction, string standardName, string shortName)
    {
        var units = variable.Text("units").ToLowerInvariant().Replace("degrees", "").Replace("degree", "").Trim('_', ' ');
        var isMarked = variable.Text("units").StartsWith("degree", StringComparison.OrdinalIgnoreCase) && (units == direction || units == direction[..1]);
        var name = variable.Name.ToLowerInvariant();
        return variable.Shape.Length is 1 or 2 && (isMarked || variable.Text("standard_name") == standardName || name == standardName || name == shortName);
    }

    private static bool IsVertical(string dimension, NetCdfVariable? coordinate) => VerticalNames.Contains(dimension.ToLowerInvariant())
        || (coordinate is not null && (coordinate.Text("axis") == "Z" || coordinate.Text("positive") != "" || coordinate.Text("units") is "Pa" or "hPa" or "millibar" or "millibars"));
}
