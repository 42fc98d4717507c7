namespace GapSafe.Formats.Gridded;

/// <summary>What a gridded study predicts, as anomalies over the shared time steps.</summary>
/// <param name="Name">The grid point's feature name, or "y" for a given series.</param>
/// <param name="Place">The grid point; null for a given series.</param>
/// <param name="Values">One row for each shared step, NaN where missing.</param>
internal sealed record GridTarget(string Name, Place? Place, Targets Values)
{
    private const int Neighbours = 400;
    private const int MostLabels = 10;

    /// <summary>The field and place that --target asks for; null when --y gives the series.</summary>
    public static (List<Field> Fields, Place Place)? Asked(DataRequest request, List<Field> fields, bool seriesGiven)
    {
        var example = $"--target {fields[0].Name}@{fields[0].Points[fields[0].Points.Length / 2].Place}";
        if (seriesGiven == request.Target is not null)
        {
            throw new InputException(seriesGiven ? "Both --target and --y are given." : "Gridded data needs a target.", $"Give either a variable and a place, as in {example}, or a series with --y FILE.");
        }

        if (request.Target is null)
        {
            return request.Grid.ExcludeKm == 0 ? null : throw new InputException("--exclude-km needs the target's place, and a series from --y has none.", "Leave it out, or use --target.");
        }

        var (name, place) = Gridded.Place.Split(request.Target)
            ?? throw new InputException($"--target {request.Target} is not VAR@LAT,LON with a latitude from -90 to 90.", $"Write it as in {example}.");
        var named = Field.Named(fields, name, "--target");
        return named.DistinctBy(field => field.PlainName).Count() == 1
            ? (named, place)
            : throw new InputException($"--target: {name} has several levels: {Field.Listed(named.Select(field => field.Name))}.", $"Name one, as in --target \"{named[0].Name}@{place}\".");
    }

    /// <summary>Reads the grid point nearest to a place.</summary>
    public static GridTarget At(List<Field> fields, Place place, Timeline timeline, SeriesReader reader, Anomalies anomalies, List<string> notices)
    {
        Series[] nearest = [.. fields.SelectMany(field => field.AllSeries).OrderBy(series => series.Place.KmTo(place)).Take(Neighbours)];
        var (chosen, steps) = (nearest[0], timeline.Steps.Length);
        var (distance, grid) = (chosen.Place.KmTo(place), chosen.Field.Grid);
        if (distance > 1 + (2 * Math.Max(grid.LatitudeStep, grid.LongitudeStep) * Gridded.Place.KmPerDegree))
        {
            throw new InputException(
                $"--target: {place} lies outside the grid; the nearest point, {chosen.Name}, is {distance:N0} km away.",
                "Give the latitude first, with south and west negative.");
        }

        using var read = reader.Read([chosen]);
        var values = read.ToArray(0, steps);
        if (values.All(double.IsNaN))
        {
            using var around = reader.Read(nearest);
            var filled = nearest.Where((_, k) => !around.ToArray((long)k * steps, steps).All(double.IsNaN)).Select(series => $"The nearest point with values is {series.Name}.");
            throw new InputException($"--target: {chosen.Name} is always missing, as land is in ocean data.", filled.FirstOrDefault("Choose a place that the variable covers."));
        }

        if (distance >= 1 || fields.Count > 1)
        {
            notices.Add($"The target is {chosen.Name}, the grid point {distance:N0} km from {place}.");
        }

        MissingSurvey.RefuseInfinity(timeline, chosen, values);
        anomalies.Fit(values, new double[anomalies.Width]);
        return new GridTarget(chosen.Name, chosen.Place, new Targets(values, 1));
    }

    /// <summary>Takes a series with one row for each shared step. Class labels have no anomalies, and stay as they are.</summary>
    public static GridTarget Given(Targets series, string? file, Timeline timeline, Anomalies anomalies, List<string> notices)
    {
        var steps = timeline.Steps.Length;
        if (series.Rows != steps)
        {
            throw new InputException($"{file} has {series.Rows:N0} values, and the gridded files share {steps:N0} time steps, {timeline.Span(timeline.Positions)}.", "Give one value for each step, in order.");
        }

        double[] values = [.. series.Values];
        if (series.Classes is not null || (values.All(double.IsInteger) && values.Distinct().Count() <= MostLabels))
        {
            notices.AddRange(anomalies.Width > 0 ? [$"{file} holds class labels, so only the features become anomalies."] : []);
        }
        else
        {
            for (var output = 0; output < series.Outputs; output++)
            {
                anomalies.Fit(values.AsSpan(output * steps, steps), new double[anomalies.Width]);
            }
        }

        return new GridTarget("y", null, new Targets(values, series.Outputs, series.Classes));
    }

    public bool IsMissing(int step) => Enumerable.Range(0, Values.Outputs).Any(output => double.IsNaN(Values.Values[(output * Values.Rows) + step]));

    public Targets At(IReadOnlyList<int> steps) =>
        new([.. Enumerable.Range(0, Values.Outputs).SelectMany(output => steps.Select(step => Values.Values[(output * Values.Rows) + step]))], Values.Outputs, Values.Classes);
}
