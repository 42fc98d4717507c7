using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>A target, the weights or an offset: one value for each row of the data, with NaN where it is missing.</summary>
/// <param name="Name">The name to report.</param>
/// <param name="Values">Numbers, or cells of <paramref name="Classes"/>.</param>
/// <param name="Classes">The texts of a column of classes; null for numbers.</param>
internal sealed record RowValues(string Name, double[] Values, Words? Classes)
{
    public required TableSlot Source { get; init; }

    /// <summary>The rows that are still in use.</summary>
    public required IEnumerable<int> Rows { get; init; }

    public static Targets AsTargets(IReadOnlyList<RowValues> outputs, int[]? rows)
    {
        if (outputs is not [{ Classes: { } words } classes])
        {
            return new Targets([.. outputs.SelectMany(output => output.In(rows))], outputs.Count);
        }

        // TRUE, True and true are one class, and it is the positive one.
        var texts = classes.In(rows).Select(words.Text);
        var isSpeltTwice = words.AreTruths && words.Texts.DistinctBy(CellText.Truth).Count() < words.Texts.Count;
        return Targets.FromLabels([.. isSpeltTwice ? texts.Select(text => text.ToLowerInvariant()) : texts]);
    }

    public string Place(int row) => Source.Place(row);

    /// <summary>Notes the first bad value, in words such as "the weight", -1, "is negative".</summary>
    public void Refuse(Predicate<double> isBad, string subject, string fault, string remedy, Problems problems)
    {
        if (Rows.Where(row => isBad(Values[row])).ToList() is [var first, ..] bad)
        {
            var others = bad.Count > 1 ? $", as in {InputFile.Count(bad.Count - 1, "more row")}" : "";
            problems.Add($"{Place(first)}: {subject} {CellText.Spell(Values[first])} {fault}{others}.", remedy);
        }
    }

    public double[] In(int[]? rows) => rows is null ? Values : Array.ConvertAll(rows, row => Values[row]);
}
