using GapSafe.Formats.Gridded;
using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>Offers gridded data in the form that tables take.</summary>
internal sealed class GridFeatures(GriddedSource grid) : ColumnSource
{
    public override int Rows => grid.Rows;

    public override int Columns => grid.Columns;

    public override bool IsSparse => false;

    public override bool GivesFloats => grid.GivesFloats;

    public static FitSource Prepare(DataFiles files, DataRequest request, int threads, CancellationToken cancellation)
    {
        var series = request.TargetFile is null ? null : TargetFile.Read(request.TargetFile, rows: null);
        if (series is [{ Labels: not null, MissingRows: [var row, ..] } classes])
        {
            throw new InputException($"{classes.Place(row)}: the class is missing.", "Give every time step a class, or give the classes as numbers.");
        }

        var grid = files.Keep(GriddedSource.Open(request, series is null ? null : RowValues.AsTargets(series, null), files.Streaming, threads, cancellation));
        var preprocessing = new Preprocessing { Columns = grid.FeatureNames, Missing = request.Missing, Grid = grid.Preprocessing };
        return new FitSource(new GridFeatures(grid), preprocessing, grid.Targets, series is null ? [grid.TargetName] : [.. series.Select(output => output.Name)])
        {
            SourceRows = grid.SourceRows,
            KeptRows = grid.KeptRows,
            RowWeights = RowFiles.Weights(request.Weights, grid.SourceRows)?.In(grid.KeptRows),
            Groups = grid.Groups,
            Notices = [.. grid.Notices],
        };
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => grid.ReadColumns(columns);
}
