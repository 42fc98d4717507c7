using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Gridded;

/// <summary>What a gridded study predicts, as anomalies over the shared time steps.</summary>
/// <param name="Name">The grid point's feature name, or the name of a given series.</param>
/// <param name="Place">The grid point; null for a given series.</param>
/// <param name="Values">One row for each shared step, NaN where missing.</param>
internal sealed record GridTarget(string Name, Place? Place, Targets Values)
{
    private const int Neighbours = 400;
    private const int MostLabels = 10;

    /// <summary>The field and place that --target asks for; null when --y gives the series.</summary>
    public static (List<Field> Fields, Place Place)? Asked(DataRequest request, List<Field> fields)
    {
        var example = $"--target {fields[0].Name}@{fields[0].Points[fields[0].Points.Length / 2].Place}";
        if (request is { Target: null, TargetFile: null })
        {
            throw new InputException("Gridded data needs a target.", $"Give either a variable and a place, as in {example}, or a series with --y FILE.");
        }

        if (request.Target is null || request.TargetFile is not null)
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
    public static GridTarget At(List<Field> fields, Place place, Timeline timeline, SeriesReader reader, Anomalies anomalies, Reading reading)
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
        reading.Codes.Blank(values);
        if (values.All(double.IsNaN))
        {
            using var around = reader.Read(nearest);
            var filled = nearest.Where((_, k) => !around.ToArray((long)k * steps, steps).All(double.IsNaN)).Select(series => $"The nearest point with values is {series.Name}.");
            throw new InputException($"--target: {chosen.Name} is always missing, as land is in ocean data.", filled.FirstOrDefault("Choose a place that the variable covers."));
        }

        if (distance >= 1 || fields.Count > 1)
        {
            reading.Notices.Add($"The target is {chosen.Name}, the grid point {distance:N0} km from {place}.");
        }

        MissingSurvey.RefuseInfinity(timeline, chosen, values);
        TargetChecks.RequireCount(reading.Request.Loss, 1);
        if (reading.Request.Loss != Loss.Poisson)
        {
            anomalies.Fit(values, new double[anomalies.Width]);
        }
        else if (Array.FindIndex(values, count => count < 0) is >= 0 and var step)
        {
            throw new InputException(
                $"The target {chosen.Name} is negative at {timeline.Label(timeline.Positions[step])}, and --loss poisson takes counts.",
                "Choose a variable of counts, or another loss.");
        }

        return new GridTarget(chosen.Name, chosen.Place, new Targets(values, 1));
    }

    /// <summary>Takes a series with one row for each shared step. Classes, counts and times have no anomalies.</summary>
    public static GridTarget Given(RowValues[] outputs, string file, Timeline timeline, Anomalies anomalies, Reading reading)
    {
        var steps = timeline.Steps.Length;
        var known = outputs is [{ Classes: not null } classes]
            ? Enumerable.Range(0, steps).Where(step => !double.IsNaN(classes.Values[step]) || Words.IsWord(classes.Values[step])).ToArray()
            : null;
        var series = RowValues.AsTargets(outputs, known);
        var values = known is null ? series.Values : [.. Enumerable.Repeat(double.NaN, steps)];
        for (var k = 0; k < known?.Length; k++)
        {
            values[known[k]] = series.Values[k];
        }

        var present = values.Where(value => !double.IsNaN(value));
        var areLiteral = TargetChecks.AreLiteral(reading.Request.Loss);
        if (areLiteral || series.Classes is not null || (present.All(double.IsInteger) && present.Distinct().Count() <= MostLabels))
        {
            var content = areLiteral ? "counts or times" : "class labels";
            reading.Notices.AddRange(anomalies.Width > 0 ? [$"{file} holds {content}, so only the features become anomalies."] : []);
        }
        else
        {
            for (var output = 0; output < series.Outputs; output++)
            {
                anomalies.Fit(values.AsSpan(output * steps, steps), new double[anomalies.Width]);
            }
        }

        return new GridTarget(outputs is [var only] ? only.Name : "y", null, new Targets(values, series.Outputs, series.Classes));
    }

    public bool IsMissing(int step) => Enumerable.Range(0, Values.Outputs).Any(output => double.IsNaN(Values.Values[(output * Values.Rows) + step]));

    public Targets At(IReadOnlyList<int> steps) =>
        new([.. Enumerable.Range(0, Values.Outputs).SelectMany(output => steps.Select(step => Values.Values[(output * Values.Rows) + step]))], Values.Outputs, Values.Classes);
}
