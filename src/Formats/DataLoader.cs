using GapSafe.Formats.Gridded;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>Reads data of any format: into memory to fit or to predict, or in blocks to upload.</summary>
internal static class DataLoader
{
    public static LoadedData Load(DataRequest request, int threads, CancellationToken cancellation)
    {
        using var files = new DataFiles(request.Paths, streaming: false, threads, cancellation);
        var source = Prepare(files, request, threads, cancellation);
        var (side, matrix, hash) = (source.ReadSide(request), source.Features.TakeAll(), new DataHash(cancellation));
        hash.Add(matrix);
        return new LoadedData(matrix, side, source.Describe(request, side, hash));
    }

    /// <summary>Checks and describes the data as <see cref="Load"/> does, without ever holding the whole matrix.</summary>
    public static PreparedData Open(DataRequest request, int threads, CancellationToken cancellation)
    {
        var files = new DataFiles(request.Paths, streaming: true, threads, cancellation);
        try
        {
            return new PreparedData(files, Prepare(files, request, threads, cancellation), request, cancellation);
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    /// <summary>Reads rows to predict, which need no target.</summary>
    public static NewData LoadNew(IReadOnlyList<string> paths, Preprocessing fitted, int threads, CancellationToken cancellation)
    {
        fitted.Check();
        if (IsGridded(paths) != fitted.Grid is not null)
        {
            throw new InputException($"The model was fitted on {(fitted.Grid is null ? "a table or a matrix" : "gridded data")}, and {paths[0]} is not of that kind.", "Give data like that which was fitted.");
        }

        if (fitted.Grid is { } grid)
        {
            return GridPrediction.Load(paths, grid, fitted.Columns, threads, cancellation);
        }

        using var files = new DataFiles(paths, streaming: false, threads, cancellation);
        return NewTable.Prepare(files.ReadTable(new ReadHints { ExpectedNames = fitted.Columns.ToHashSet(), Fitted = fitted }), fitted, cancellation);
    }

    private static bool IsGridded(IReadOnlyList<string> paths) => paths.Any(path => InputFile.HasLength(path) && GriddedSource.Recognizes(path));

    private static FitSource Prepare(DataFiles files, DataRequest request, int threads, CancellationToken cancellation)
    {
        if (request is { Target: not null, TargetFile: not null } or { GroupsFile: not null, GroupSize: not null })
        {
            throw new InputException(request is { Target: not null, TargetFile: not null } ? "Both --target and --y are given." : "Both --groups and --group-size are given.", "Give one of them.");
        }

        if (IsGridded(request.Paths))
        {
            return GridFeatures.Prepare(files, request, threads, cancellation);
        }

        var table = files.ReadTable(new ReadHints { ExpectedNames = ColumnRoles.NamesIn(request) });
        return request.Grid is { Variables.Count: 0, Deseasonalize: false, Detrend: false, Lead: 0, ExcludeKm: 0 }
            ? FitTable.Prepare(table, request, cancellation)
            : throw new InputException($"{table.Path} is not gridded data.", "--variables, --deseasonalize, --detrend, --lead and --exclude-km are for NetCDF files: leave them out.");
    }
}
