using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats;

/// <summary>Offers gridded data in the form that tables take.</summary>
internal sealed class GridFeatures(GriddedSource grid) : ColumnSource
{
    public override int Rows => grid.Rows;

    public override int Columns => grid.Columns;

    public override bool IsSparse => false;

    public override bool GivesFloats => grid.GivesFloats;

    public static FitSource Prepare(Reading reading)
    {
        var request = reading.Request;
        var plan = new GridPlan(reading);
        var grid = reading.Files.Keep(GriddedSource.Open(plan, reading));
        plan.Steps.Rows.LeaveOut(plan.Rows.Except(grid.KeptRows), "for missing values");
        var preprocessing = new Preprocessing { Columns = grid.FeatureNames, Missing = request.Missing, Grid = grid.Preprocessing };
        var variables = (request.Unpenalized ?? []).Where(name => plan.Covariates?.Has(name) != true);
        return new FitSource(new GridFeatures(grid), preprocessing, grid.Targets, plan.TargetNames, plan.Steps.Files)
        {
            KeptRows = grid.KeptRows,
            RowWeights = plan.Weights?.In(grid.KeptRows),
            Terms = plan.Terms,
            LeftOut = [.. plan.Steps.Unshared, .. plan.Steps.Rows.Reasons.GroupBy(some => some.Reason).Select(Total)],
            Unpenalized = [.. variables.SelectMany(name => PointsOf(name, grid))],
            Groups = grid.Groups,
        }.With(plan.Covariates, request);
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => grid.ReadColumns(columns);

    private static LeftOut Total(IGrouping<string, LeftOut> alike) => new(alike.Sum(some => some.Rows), alike.Key);

    private static List<int> PointsOf(string variable, GriddedSource grid) =>
        Enumerable.Range(0, grid.Columns).Where(column => Place.Split(grid.FeatureNames[column])?.Item1 == variable).ToList() is [_, ..] points
            ? points
            : throw new InputException(
                $"--unpenalized: no variable called {InputFile.Quote(variable)} gives features.",
                "Name a variable, or give single grid points the factor 0 in --penalty-factors.");
}
