using GapSafe.Formats.Side;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Gridded;

/// <summary>A gridded study before its features are read: the fields, the time steps, the target, and the series that may become features.</summary>
internal sealed class GridPlan
{
    private const long MaxFeatures = 100_000_000;

    private readonly DataRequest request;
    private readonly List<Field> fields;
    private readonly long leadPositions;
    private readonly Dictionary<long, int> stepAt;

    public GridPlan(Reading reading)
    {
        (request, Notices) = (reading.Request, reading.Notices);
        var all = Field.AllIn(request.Paths, [request.Target ?? "", .. request.Grid.Variables, .. request.Drop]);
        var asked = GridTarget.Asked(request, all);
        fields = Chosen(all);
        var whole = new Timeline([.. fields.Union(asked?.Fields ?? [])]);
        NoteDifferences(whole);
        Steps = new SharedSteps(whole, reading);
        RequireDroppedNames(all);
        CheckOptions();
        Reader = new SeriesReader(Timeline, reading.Threads, reading.Cancellation);
        Anomalies = new Anomalies(Timeline, request.Grid.Deseasonalize, request.Grid.Detrend, Timeline.Positions[0]);
        leadPositions = request.Grid.Lead * whole.Stride();
        stepAt = Timeline.Positions.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        Steps.Rows.LeaveOut(Enumerable.Range(0, Timeline.Steps.Length).Where(row => TargetStep(row) < 0), "with no target at that lead");

        // A target is used a lead later than its row, so its gaps are dealt with apart from those of the other side files.
        var survey = new Survey(Steps.Rows, reading);
        var rowColumns = new RowColumns(null, Steps.Files, survey, reading);
        var outcomes = new Outcomes(null, Steps.Files, rowColumns, reading) { TargetRows = new(Timeline.Steps.Length) };
        Terms = new RowTerms(rowColumns, Steps.Files, reading);
        Weights = outcomes.Weights();
        var series = asked is null ? outcomes.Targets() : null;
        Covariates = Covariates.Survey(Steps.Files, rowColumns, survey, reading);
        survey.Finish(Steps.Files.Covariates?.Table);
        Target = asked is var (targetFields, place)
            ? GridTarget.At(targetFields, place, Timeline, Reader, Anomalies, reading)
            : GridTarget.Given(series!, request.TargetFile!, Timeline, Anomalies, reading);
        TargetNames = series is null ? [Target.Name] : [.. series.Select(output => output.Name)];
        Rows = RowsWithTargets();
        Candidates = OrderedByPlace();
    }

    public SharedSteps Steps { get; }

    public Timeline Timeline => Steps.Timeline;

    public IReadOnlyList<string> TargetNames { get; }

    public RowValues? Weights { get; }

    public RowTerms Terms { get; }

    public Covariates? Covariates { get; }

    public SeriesReader Reader { get; }

    public Anomalies Anomalies { get; }

    public GridTarget Target { get; }

    /// <summary>The shared steps whose target is known.</summary>
    public int[] Rows { get; }

    /// <summary>Every series that is far enough from the target, place after place.</summary>
    public Series[] Candidates { get; }

    public List<string> Notices { get; }

    /// <summary>Whether every feature is a float of the files, which neither anomalies nor means will change.</summary>
    public bool KeepsFloats =>
        Anomalies.Width == 0
        && request.Missing != MissingPolicy.Mean
        && fields.SelectMany(one => one.Parts).All(part => CfValues.AreFloats(part.Source.Stored));

    public Targets TargetsOf(int[] rows) => Target.At([.. rows.Select(TargetStep)]);

    public GridPreprocessing Describe(byte[] statistics) => new()
    {
        Request = request.Grid,
        Missing = request.Missing,
        Cadence = Timeline.Cadence,
        Calendar = Timeline.Calendar,
        Origin = Timeline.Positions[0],
        LeadPositions = leadPositions,
        Period = Timeline.Span(Timeline.Positions),
        Target = Target.Place,
        Fields = [.. fields.Select(field => new FieldDescription(field.Name, field.Variable.Text("long_name"), field.Variable.Text("units"), field.Grid))],
        Width = ColumnStatistics.FixedWidth + Anomalies.Width,
        Statistics = statistics,
    };

    private int TargetStep(int row) => stepAt.GetValueOrDefault(Timeline.Positions[row] + leadPositions, -1);

    private static bool IsVariable(List<Field> all, string name) =>
        all.Exists(field => new[] { field.Name, field.PlainName, field.Variable.Name }.Contains(name, StringComparer.OrdinalIgnoreCase));

    private void RequireDroppedNames(List<Field> all)
    {
        foreach (var name in request.Drop.Where(name => !Steps.Files.Have(name)))
        {
            Field.Named(all, name, "--drop");
        }
    }

    private List<Field> Chosen(List<Field> all)
    {
        var wanted = request.Grid.Variables.Count == 0 ? all : all.Intersect(request.Grid.Variables.SelectMany(name => Field.Named(all, name, "--variables")));
        var dropped = request.Drop.Where(name => IsVariable(all, name)).SelectMany(name => Field.Named(all, name, "--drop"));
        var chosen = wanted.Except(dropped).ToList();
        return chosen.Sum(field => (long)field.Points.Length) switch
        {
            0 => throw new InputException("No variable is left to give features.", "Name more in --variables, or fewer in --drop."),
            > MaxFeatures and var count => throw new InputException($"The files give {count:N0} features, and the limit is {MaxFeatures:N0}.", "Choose fewer with --variables, or cut out a region."),
            _ => chosen,
        };
    }

    private void CheckOptions()
    {
        var (grid, steps) = (request.Grid, Timeline.Steps);
        if (grid.Lead < 0 || !(grid.ExcludeKm >= 0))
        {
            throw new InputException(grid.Lead < 0 ? $"--lead is {grid.Lead}." : $"--exclude-km is {grid.ExcludeKm}.", "Give 0 or more.");
        }

        if (grid.Lead > 0 && (request.HasOffsets || request.Strata is not null))
        {
            var option = request.HasOffsets ? request.OffsetOption : "--strata";
            throw new InputException(
                $"--lead cannot be used with {option}, whose dates could be the features' or the target's.",
                "Leave --lead out, and date the rows of the side files by the features that predict them.");
        }

        if (grid.Deseasonalize && Timeline.Cadence is Cadence.Undated or Cadence.Yearly)
        {
            throw new InputException($"--deseasonalize needs months, and these series are {Timeline.Cadence.ToString().ToLowerInvariant()}.", "Leave it out.");
        }

        if (grid.Deseasonalize && steps.DistinctBy(step => step.Month).Count() == steps.Length)
        {
            throw new InputException($"--deseasonalize would leave only zeros: no month occurs twice from {Timeline.Span(Timeline.Positions)}.", "Leave it out, or give several years.");
        }
    }

    private void NoteDifferences(Timeline whole)
    {
        if (whole.UnsharedSteps > 0)
        {
            Notices.Add($"The variables share {whole.Steps.Length:N0} time steps, {whole.Span(whole.Positions)}; {whole.UnsharedSteps:N0} others are left out.");
        }

        foreach (var field in fields.DistinctBy(field => field.Variable.Name))
        {
            if (field.Parts.Select(part => part.Source.Stored.Text("units")).Distinct().ToList() is { Count: > 1 } units)
            {
                Notices.Add($"The files of {field.Variable.Name} name different units ({Field.Listed(units)}); its values are joined unconverted.");
            }
        }
    }

    private int[] RowsWithTargets()
    {
        var paired = Enumerable.Range(0, Timeline.Steps.Length).Where(Steps.Rows.Has).ToList();
        var unknown = paired.FindAll(row => Target.IsMissing(TargetStep(row)));
        if (unknown.Count > 0)
        {
            var found = $"The target {Target.Name} is missing at {unknown.Count:N0} of {paired.Count:N0} time steps, first at {Timeline.Label(Timeline.Positions[TargetStep(unknown[0])])}.";
            Notices.Add(request.Missing != MissingPolicy.Error ? $"{found} Those are left out." : throw new InputException(found, "Leave those out with --missing drop-rows or --missing mean."));
        }

        Steps.Rows.LeaveOut(unknown, "for missing values");
        int[] rows = [.. paired.Except(unknown)];
        return rows.Length >= 2 ? rows : throw new InputException(
            $"Only {rows.Length} of the {Timeline.Steps.Length:N0} shared time steps has both features and a target.",
            request.Grid.Lead > 0 ? "Give a longer period, or a smaller --lead." : "Give a longer period.");
    }

    private Series[] OrderedByPlace()
    {
        // A pole is one place under many longitudes, a rounding error apart.
        var radius = request.Grid.ExcludeKm + 1e-6;
        var places = fields.SelectMany(field => field.AllSeries).GroupBy(series => series.Place).Where(place => !(Target.Place?.KmTo(place.Key) <= radius)).ToList();
        if (fields.CountBy(field => field.Name).Any(name => name.Value > 1)
            && places.SelectMany(place => place.GroupBy(series => series.Field.Name)).FirstOrDefault(same => same.Count() > 1)?.ToList() is [var one, var other, ..])
        {
            throw new InputException(
                $"{one.Name} is in both {one.Field.Parts[0].Source.Path} and {other.Field.Parts[0].Source.Path}.",
                "Give each place once. If these are different quantities, rename one, for example with ncrename.");
        }

        return places.Count > 0
            ? [.. places.SelectMany(place => place)]
            : throw new InputException($"No grid point is farther than {request.Grid.ExcludeKm} km from the target.", "Give a larger region, or a smaller --exclude-km.");
    }
}
