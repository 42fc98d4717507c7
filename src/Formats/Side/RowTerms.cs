using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Side;

/// <summary>The rows' offsets and strata, from columns or from files, for a fit or a prediction.</summary>
internal sealed class RowTerms
{
    private readonly string option;
    private readonly bool areExposures;
    private readonly RowValues[] offsets;
    private readonly string[]? strata;
    private readonly Func<int, string>? stratumPlace;

    /// <summary>Finds and checks them. Their columns then count as taken.</summary>
    public RowTerms(RowColumns columns, RowFiles files, Reading reading)
    {
        var request = reading.Request;
        option = request.OffsetOption;
        areExposures = request.Exposure is not null;
        var (name, fittedName) = areExposures ? (request.Exposure, request.Fitted?.Exposure) : (request.Offset, request.Fitted?.Offset);
        var slots = name is null ? [] : columns.Several(option, name, files.Offsets, fittedName, Noun, $"{Noun}s");
        offsets = Array.ConvertAll(slots, slot => columns.Numbers(option, slot));
        foreach (var exposures in areExposures ? offsets : [])
        {
            const string Remedy = "Give each row an exposure above 0, or remove the rows that had none.";
            exposures.Refuse(exposure => exposure <= 0, "the exposure", "is not above 0", Remedy, reading.Problems);
        }

        if (request.Strata is { } named)
        {
            var found = columns.Several("--strata", named, files.Strata, request.Fitted?.Strata, "stratum", "strata");
            Require.That(
                files.Strata is null || found.Length == 1 || found.Length == request.Fitted?.Strata?.Split(',').Length,
                $"--strata: {named} has {found.Length} columns of values beside any labels.",
                "Give it one, or call the right one \"stratum\". Name a column of labels with --id.");
            strata = found.Select(columns.Levels).Aggregate((left, right) => [.. left.Zip(right, (first, second) => $"{first}, {second}")]);
            stratumPlace = found[0].Place;
        }
    }

    private string Noun => areExposures ? "exposure" : "offset";

    /// <summary>The offsets of some rows, output after output; null if there are none.</summary>
    /// <param name="rows">Null for all.</param>
    /// <param name="loss">The settled loss.</param>
    /// <param name="outputs">The names of the model's outputs. Columns that bear them are matched by name.</param>
    public double[]? Offsets(int[]? rows, Loss loss, IReadOnlyList<string> outputs)
    {
        if (offsets.Length == 0)
        {
            return null;
        }

        if (offsets.Length != outputs.Count && (offsets.Length > 1 || loss == Loss.Multinomial))
        {
            var names = string.Join(", ", outputs.Take(5).Select(InputFile.Quote));
            throw new InputException(
                $"{option} gives {InputFile.Count(offsets.Length, "column")}, " +
                $"and the model has {InputFile.Count(outputs.Count, "output")}.",
                outputs.Count == 1 ? $"Give one column, or call the right one \"{Noun}\". Name a column of labels with --id."
                : $"Give one for each, in the order {names}{(outputs.Count > 5 ? " and so on" : "")}.");
        }

        RowValues? Called(string output) => Array.Find(offsets, column => column.Name == output && !column.Source.Table.Positional);
        var byName = outputs.Select(Called).OfType<RowValues>().Distinct().ToArray();
        var values = (byName.Length == offsets.Length ? byName : offsets).SelectMany(column => column.In(rows));
        return [.. areExposures ? values.Select(exposure => Math.Log(exposure)) : values];
    }

    /// <summary>The sorted strata that some rows have; null if there are none.</summary>
    public string[]? StrataIn(int[]? rows) =>
        strata is null ? null : [.. (rows?.Select(row => strata[row]) ?? strata).Distinct().Order(StringComparer.Ordinal)];

    /// <summary>The place among the known strata of each of some rows; null if there are none.</summary>
    public int[]? Strata(int[]? rows, IReadOnlyList<string>? known)
    {
        if (strata is null || known is null)
        {
            return null;
        }

        var numbers = known.Index().ToDictionary(stratum => stratum.Item, stratum => stratum.Index);
        int Number(int row) => numbers.TryGetValue(strata[row], out var number) ? number : throw new InputException(
            $"{stratumPlace!(row)}: the fitted data had no stratum {InputFile.Quote(strata[row])}, so its survival is not known.",
            $"Correct the cell, or remove the row. {new NameIndex(known).Nearest(strata[row])}");
        return [.. (rows ?? Enumerable.Range(0, strata.Length)).Select(Number)];
    }
}
