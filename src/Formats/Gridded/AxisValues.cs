using System.Globalization;

namespace GapSafe.Formats.Gridded;

/// <summary>Matches the steps of axes that have no dates, by the values of their coordinates.</summary>
internal static class AxisValues
{
    /// <summary>Whether values are 0, 1, 2… or 1, 2, 3…, and so say no more than their positions.</summary>
    public static bool OnlyCount(double[] values) => values is [0 or 1, ..] && RiseByOne(values);

    /// <summary>For each field, where each of its steps lies among all the values. Null when steps match by position.</summary>
    public static List<int[]>? Positions(IReadOnlyList<Field> fields)
    {
        // A float and a double of one number differ in their last digits.
        var asFloats = fields.Any(field => field.Parts.Exists(part => part.Source.HasFloatSteps));
        var axes = fields.Select(field => (Field: field, Values: ValuesOf(field, asFloats))).ToList();
        var telling = axes.FindAll(axis => axis.Values is not null && !OnlyCount(axis.Values));
        if (telling.Count == 0)
        {
            return null;
        }

        // Beside 12, 13, 14…, the numbers 0, 1, 2… are an earlier part of the same count.
        var first = telling[0].Values!;
        bool Continues(double[]? values) => values is not null && RiseByOne(first) && values.Contains(first[0]);
        if (axes.Except(telling).FirstOrDefault(axis => !Continues(axis.Values)).Field is not { } blank)
        {
            var positions = axes.SelectMany(axis => axis.Values!).Distinct().Index()
                .ToDictionary(value => value.Item, value => value.Index);
            return axes.ConvertAll(axis => Array.ConvertAll(axis.Values!, value => positions[value]));
        }

        return telling.Find(axis => !axis.Values!.SequenceEqual(first)).Field is not { } other ? null : throw new InputException(
            $"{telling[0].Field.Origin} covers {Span(telling[0].Field)}, and {other.Origin} covers {Span(other)} or has another order. "
                + $"The steps of {blank.Origin} have no values to match them by.",
            "Give every file a time coordinate, or cut them all to the same steps.");
    }

    public static string Span(Field field)
    {
        var values = ValuesOf(field, asFloats: false)!;
        return string.Create(CultureInfo.InvariantCulture, $"{values.Min():G10} to {values.Max():G10}");
    }

    private static bool RiseByOne(double[] values) => values.Index().All(value => value.Item == values[0] + value.Index);

    /// <summary>Null unless each step has a value of its own.</summary>
    private static double[]? ValuesOf(Field field, bool asFloats)
    {
        double[] values = [.. field.Parts.SelectMany(part => part.Source.StepValues ?? [double.NaN])
            .Select(value => asFloats ? (float)value : value)];
        return values.Any(double.IsNaN) || values.Distinct().Count() < values.Length ? null : values;
    }
}
