using GapSafe.Formats.Gridded;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>Reads data of any format: into memory to fit or to predict, or in blocks to upload.</summary>
internal static class DataLoader
{
    /// <summary>Reads data to fit, or to verify a fit whose features must then be found again.</summary>
    public static LoadedData Load(
        DataRequest request,
        int threads,
        CancellationToken cancellation,
        Preprocessing? fitted = null,
        IReadOnlyList<PathStep>? narrowedFor = null)
    {
        using var reading = new Reading(request, streaming: false, threads, cancellation) { Fitted = fitted, NarrowedFor = narrowedFor };
        var source = Prepare(reading);
        var (side, matrix, hash) = (source.ReadSide(reading), source.Features.TakeAll(), new DataHash(cancellation));
        hash.Add(matrix, reading.Held);
        var description = source.Describe(reading, side, hash);
        return new LoadedData(matrix, side, reading.Held?.Widened(description) ?? description) { Held = reading.Held };
    }

    /// <summary>Checks and describes the data as <see cref="Load"/> does, without ever holding the whole matrix.</summary>
    public static PreparedData Open(DataRequest request, int threads, CancellationToken cancellation)
    {
        var reading = new Reading(request, streaming: true, threads, cancellation);
        try
        {
            return new PreparedData(reading, Prepare(reading));
        }
        catch
        {
            reading.Dispose();
            throw;
        }
    }

    /// <summary>Reads rows to predict, which need no target.</summary>
    public static NewData LoadNew(
        DataRequest request,
        Preprocessing fitted,
        int threads,
        CancellationToken cancellation,
        IReadOnlyList<PathStep>? narrowedFor = null)
    {
        fitted.Check();
        if (IsGridded(request.Paths) != fitted.Grid is not null)
        {
            throw new InputException(
                $"The model was fitted on {(fitted.Grid is null ? "a table or a matrix" : "gridded data")}, and {request.Paths[0]} is not of that kind.",
                "Give data like that which was fitted.");
        }

        if (fitted.Covariates is null != request.CovariatesFile is null)
        {
            throw fitted.Covariates is null
                ? new InputException("--covariates is given, and the model was fitted without any.", "Leave it out.")
                : new InputException("The model was fitted with covariates.", "Give those of the new rows with --covariates FILE.");
        }

        request = request with { Missing = fitted.Missing, MissingValues = [.. fitted.MissingValues ?? [], .. request.MissingValues ?? []] };
        using var reading = new Reading(request, streaming: false, threads, cancellation)
        {
            Fitted = fitted,
            IsFit = false,
            NarrowedFor = narrowedFor,
        };
        return fitted.Grid is { } grid ? GridPrediction.Load(reading, fitted, grid) : NewTable.Prepare(reading, fitted);
    }

    private static bool IsGridded(IReadOnlyList<string> paths) => paths.Any(DataFiles.IsGridded);

    private static FitSource Prepare(Reading reading)
    {
        if (reading.Request is { GroupsFile: not null, GroupSize: not null })
        {
            throw new InputException("Both --groups and --group-size are given.", "Give one of them.");
        }

        return IsGridded(reading.Request.Paths) ? GridFeatures.Prepare(reading) : FitTable.Prepare(reading);
    }
}
