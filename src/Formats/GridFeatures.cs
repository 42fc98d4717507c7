using GapSafe.Formats.Gridded;
using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Kernels;

namespace GapSafe.Formats;

/// <summary>Offers gridded data in the form that tables take.</summary>
internal sealed class GridFeatures(GriddedSource grid) : ColumnSource
{
    public override int Rows => grid.Rows;

    public override int Columns => grid.Columns;

    public override bool IsSparse => false;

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

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var runs = Runs(columns);
        if (runs is [var only])
        {
            return grid.ReadColumns(only.First, only.Count);
        }

        var values = new LongArray<double>((long)Rows * columns.Length);
        foreach (var run in runs)
        {
            var part = grid.ReadColumns(run.First, run.Count);
            for (var k = 0; k < run.Count; k++)
            {
                part.Column(k).Values.CopyTo(values.Slice((long)(run.Position + k) * Rows, Rows));
            }

            part.Release();
        }

        return new FeatureMatrix(Rows, columns.Length, values);
    }
}
