using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>A target or the weights: one value for each row of the file, with NaN where it is missing.</summary>
/// <param name="Name">The name to report.</param>
/// <param name="Values">Numbers, or cells of <paramref name="Labels"/>.</param>
/// <param name="Labels">The texts of a column of classes; null for numbers.</param>
/// <param name="Place">Where a row's value stands.</param>
internal sealed record RowValues(string Name, double[] Values, Words? Labels, Func<int, string> Place)
{
    public List<int> MissingRows => [.. Enumerable.Range(0, Values.Length).Where(row => double.IsNaN(Values[row]) && !(Labels is not null && Words.IsWord(Values[row])))];

    /// <summary>Reads a plain column. Where classes are not allowed, true and false count as 1 and 0.</summary>
    public static RowValues Of(RawTable table, RawColumn column, bool classesAllowed)
    {
        var matrix = table.Store.Read([column.First]);
        var census = new ColumnCensus(table, column.First, matrix.Column(0));
        var values = matrix.Column(0).Values.ToArray();
        if (classesAllowed)
        {
            census.RequireNumbersOrLevels(matrix.Column(0), "choose another target");
        }
        else
        {
            census.RequireNumbers("Correct the cell. Weights, and several targets at once, must be numbers.");
            values = Array.ConvertAll(values, cell => column.IsWord(cell) ? CellText.Truth(column.Words.Text(cell))!.Value : cell);
        }

        matrix.Release();
        return new RowValues(column.Name, values, classesAllowed && census.IsText ? column.Words : null, row => table.Place(row, column.First));
    }

    public static Targets AsTargets(IReadOnlyList<RowValues> outputs, int[]? rows)
    {
        if (outputs is not [{ Labels: { } labels } classes])
        {
            return new Targets([.. outputs.SelectMany(output => output.In(rows))], outputs.Count);
        }

        // TRUE, True and true are one class, and it is the positive one.
        var texts = classes.In(rows).Select(labels.Text);
        return Targets.FromLabels([.. labels.AreTruths && labels.Texts.DistinctBy(CellText.Truth).Count() < labels.Texts.Count ? texts.Select(text => text.ToLowerInvariant()) : texts]);
    }

    public double[] In(int[]? rows) => rows is null ? Values : Array.ConvertAll(rows, row => Values[row]);

    public RowValues CheckedAsWeights()
    {
        var row = Array.FindIndex(Values, weight => weight < 0);
        return row < 0 ? this : throw new InputException($"{Place(row)}: the weight {CellText.Spell(Values[row])} is negative.", "Give each row a weight of 0 or more.");
    }
}
