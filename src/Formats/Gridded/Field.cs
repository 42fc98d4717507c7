using System.Globalization;

namespace GapSafe.Formats.Gridded;

/// <summary>One variable at one level on one grid. Its time steps may be spread over several files.</summary>
/// <param name="PlainName">The variable's name, followed by its level in brackets when it has a level axis.</param>
/// <param name="Parts">The variable in each file, with the first cell of this level there.</param>
internal sealed record Field(string PlainName, List<(GridVariable Source, int Cell)> Parts)
{
    /// <summary>The plain name, or the name with the grid where the files hold the variable at several resolutions.</summary>
    public string Name { get; private init; } = PlainName;

    /// <summary>The field and its first file, for messages.</summary>
    public string Origin => $"{Name} in {Parts[0].Source.Path}";

    public NetCdfVariable Variable => Parts[0].Source.Stored;

    public (Place Place, int Cell)[] Points => Parts[0].Source.Points;

    public GridExtent Grid => GridExtent.Of(Points);

    public IEnumerable<Series> AllSeries => Enumerable.Range(0, Points.Length).Select(point => new Series(this, point));

    /// <summary>Reads the files' headers and coordinates, and joins the parts of each field.</summary>
    /// <param name="paths">The files.</param>
    /// <param name="asked">Names of fields or of series. If one is a single version, as t2m[5] is, the versions stay apart.</param>
    public static List<Field> AllIn(IReadOnlyList<string> paths, IEnumerable<string>? asked = null)
    {
        var variables = VariablesIn(paths);
        var merged = Joined(variables.Select(variable => variable.Merged is { } one ? one with { Points = variable.Points } : variable));
        if (asked is null || variables.TrueForAll(variable => variable.Merged is null))
        {
            return merged;
        }

        var apart = Joined(variables);
        var versions = apart.Select(field => field.PlainName).Except(merged.Select(field => field.PlainName)).ToList();
        return asked.Any(name => versions.Exists(version => name.StartsWith(version, StringComparison.OrdinalIgnoreCase)))
            ? apart
            : merged;
    }

    /// <summary>The fields that a user's word names: a variable with all its levels, or one level. Letter case counts only where it must.</summary>
    public static List<Field> Named(List<Field> fields, string name, string option)
    {
        List<Field> Matching(StringComparison comparison) => fields.FindAll(field => new[] { field.Name, field.PlainName, field.Variable.Name }.Any(known => known.Equals(name, comparison)));
        var found = Matching(StringComparison.Ordinal) is { Count: > 0 } exact ? exact : Matching(StringComparison.OrdinalIgnoreCase);
        return found.DistinctBy(field => field.Variable.Name).Count() == 1
            ? found
            : throw new InputException($"{option}: no gridded variable is named \"{name}\".", $"Choose from: {Listed(fields.Select(field => field.Name))}.");
    }

    public static string Listed(IEnumerable<string> names)
    {
        const int Most = 20;
        var distinct = names.Distinct().ToList();
        return distinct.Count == 0 ? "nothing" : string.Join(", ", distinct.Take(Most)) + (distinct.Count > Most ? $" and {distinct.Count - Most} more" : "");
    }

    public string NameWithGrid() => string.Create(CultureInfo.InvariantCulture, $"{PlainName}:{Grid.LatitudeStep:0.##}x{Grid.LongitudeStep:0.##}");

    private static List<GridVariable> VariablesIn(IReadOnlyList<string> paths)
    {
        var all = new List<GridVariable>();
        var grids = new List<(Place Place, int Cell)[]>();
        foreach (var path in paths)
        {
            using var file = NetCdfFile.Open(path);
            var variables = GridVariable.AllIn(file);
            if (variables.Count == 0)
            {
                throw new InputException(
                    $"{path} has no variable over time, latitude and longitude. It holds: {Listed(file.Variables.Select(variable => variable.Name))}.",
                    "Leave the file out, or mark its coordinates with the units degrees_north and degrees_east.");
            }

            foreach (var found in variables)
            {
                // Thousands of files on one grid share one list of points.
                var grid = grids.Find(known => known == found.Points || known.AsSpan().SequenceEqual(found.Points));
                grids.AddRange(grid is null ? [found.Points] : []);
                all.Add(found with { Points = grid ?? found.Points });
            }
        }

        return all;
    }

    private static List<Field> Joined(IEnumerable<GridVariable> variables)
    {
        var fields = new List<Field>();
        var byName = new Dictionary<string, List<Field>>();
        foreach (var variable in variables)
        {
            foreach (var (label, cell) in variable.Levels)
            {
                var name = label == "" ? variable.Stored.Name : $"{variable.Stored.Name}[{label}]";
                var namesakes = byName.TryGetValue(name, out var known) ? known : byName[name] = [];
                if (namesakes.Find(field => field.Points == variable.Points) is not { } field)
                {
                    namesakes.Add(field = new Field(name, []));
                    fields.Add(field);
                }

                field.Parts.Add((variable, cell));
            }
        }

        return fields.ConvertAll(field => byName[field.Name] is { Count: > 1 } namesakes && namesakes.Exists(other => other.NameWithGrid() != field.NameWithGrid())
            ? field with { Name = field.NameWithGrid() }
            : field);
    }
}

/// <summary>The values of a field at one place, over time: a feature, or the target.</summary>
internal readonly record struct Series(Field Field, int Point)
{
    public Place Place => Field.Points[Point].Place;

    public string Name => $"{Field.Name}@{Place}";
}
