using GapSafe.Formats.Gridded;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Time;

/// <summary>The variables of a NetCDF file that vary along time alone.</summary>
internal static class NetCdfSeries
{
    /// <summary>Null for HDF5 of another kind, which has no variables.</summary>
    public static RawTable? Read(string path, Func<ByteStore> newScratch, CancellationToken cancellation)
    {
        using var file = NetCdfFile.Open(path);
        if (file.Variables.Count == 0)
        {
            return null;
        }

        var (dimension, time) = TimeAxis(file);
        var along = file.Variables
            .Where(variable => variable.Dimensions.Contains(dimension) && !IsAuxiliary(file, variable, dimension))
            .ToList();
        int Steps(NetCdfVariable variable) => variable.Shape[Array.IndexOf(variable.Dimensions, dimension)];
        var series = along.FindAll(variable => variable.Size == Steps(variable));
        var grids = Field.Listed(along.Except(series).Select(variable => $"{variable.Name}({string.Join(", ", variable.Dimensions)})"));
        if (series.Count == 0)
        {
            throw along.Count > 0
                ? new InputException(
                    $"{path} holds several values for each time, and no single series: {grids}.",
                    "Average it first, for example with cdo fldmean. "
                        + "To predict one grid point, give the file as data, with --target VAR@LAT,LON.")
                : new InputException(
                    $"{path} has no series along time. It holds: {Field.Listed(file.Variables.Select(variable => variable.Name))}.",
                    "Give a file with a variable that has a value for each time.");
        }

        // In NetCDF-4 a variable may end before its unlimited dimension does.
        var steps = time?.Stamps.Length ?? series.Max(Steps);
        var columns = new List<(RawColumn, double[])>();
        foreach (var variable in series)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] values = [.. CfValues.ReadAll(file, variable).Concat(Enumerable.Repeat(double.NaN, steps)).Take(steps)];
            columns.Add((new RawColumn(variable.Name, columns.Count + (time is null ? 0 : 1)), values));
        }

        var table = SeriesTable.Of(path, time is null ? null : Dates(time), columns, row => $"step {row}", newScratch);
        table.Notices.AddRange(series.Count == along.Count ? [] : [$"{path}: only its series are read, and not {grids}."]);
        return table;
    }

    private static TextColumn Dates(CfTime time)
    {
        var cadence = Cadences.Of(time.Minutes) ?? Cadence.Subdaily;
        return TextColumn.Of(Enumerable.Range(0, time.Stamps.Length).Select(step => cadence.Label(cadence.StepOf(time, step))));
    }

    /// <summary>The longest dimension that has dates, or else the longest of all.</summary>
    private static (string Dimension, CfTime? Time) TimeAxis(NetCdfFile file)
    {
        var vectors = file.Variables.Where(variable => variable.Shape is [> 0])
            .OrderByDescending(variable => variable.Shape[0])
            .ThenByDescending(variable => variable.Name == variable.Dimensions[0])
            .ToList();
        if (vectors.Find(CfTime.HasTimeUnits) is { } declared)
        {
            return (declared.Dimensions[0], CfTime.Read(file, declared));
        }

        var inferred = vectors.Select(variable => (Dimension: variable.Dimensions[0], Time: CfTime.Infer(file, variable)));
        var dimensions = file.Variables.SelectMany(variable => variable.Dimensions.Zip(variable.Shape));
        var longest = dimensions.OrderByDescending(dimension => dimension.First == "time").ThenByDescending(dimension => dimension.Second);
        return inferred.FirstOrDefault(
            axis => axis.Time is not null,
            (longest.Select(dimension => dimension.First).FirstOrDefault(""), null));
    }

    /// <summary>Whether a variable tells of the times, as their bounds do, and is no series of its own.</summary>
    private static bool IsAuxiliary(NetCdfFile file, NetCdfVariable variable, string dimension) =>
        variable.Name == dimension || variable.Size == 0 || CfTime.HasTimeUnits(variable)
        || variable.Name is "expver" or "datesec" || DateCandidate.PartNamed(variable.Name) != DatePart.None
        || variable.Name.EndsWith("_bnds", StringComparison.Ordinal) || variable.Name.EndsWith("_bounds", StringComparison.Ordinal)
        || file.Variables.Any(other => $"{other.Text("bounds")} {other.Text("climatology")} {other.Text("coordinates")}"
            .Split(' ').Contains(variable.Name));
}
