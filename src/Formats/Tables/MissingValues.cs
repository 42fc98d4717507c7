using System.Collections;

namespace GapSafe.Formats.Tables;

/// <summary>Gathers the missing cells of a table, and decides which rows stay.</summary>
internal sealed class MissingValues(int rows, MissingPolicy policy)
{
    private readonly BitArray dropped = new(rows);
    private long count;
    private long filled;
    private (int Row, Func<int, string> Place)? first;

    /// <summary>Notes the missing rows of one column. No mean can stand in for a target or a weight.</summary>
    public void Add(List<int> missingRows, Func<int, string> place, bool canFill)
    {
        count += missingRows.Count;
        if (missingRows.Count > 0 && !(first?.Row <= missingRows[0]))
        {
            first = (missingRows[0], place);
        }

        if (canFill && policy == MissingPolicy.Mean)
        {
            filled += missingRows.Count;
        }
        else
        {
            missingRows.ForEach(row => dropped[row] = true);
        }
    }

    /// <summary>The rows that stay, or null for all.</summary>
    public int[]? Resolve(List<string> notices, string remedy)
    {
        if (first is not var (firstRow, place))
        {
            return null;
        }

        if (policy == MissingPolicy.Error)
        {
            throw new InputException(count == 1 ? $"1 value is missing, at {place(firstRow)}." : $"{count:N0} values are missing; the first is at {place(firstRow)}.", remedy);
        }

        if (filled > 0)
        {
            notices.Add($"Column means stand in for {InputFile.Count(filled, "missing value")}.");
        }

        int[] kept = [.. Enumerable.Range(0, rows).Where(row => !dropped[row])];
        if (kept.Length == 0)
        {
            throw new InputException($"Every row has a missing value; the first is at {place(firstRow)}.", "Leave the emptiest columns out with --drop, or fill them with --missing mean.");
        }

        if (kept.Length < rows)
        {
            notices.Add($"Left out {rows - kept.Length:N0} of {InputFile.Count(rows, "row")} for missing values.");
        }

        return kept.Length < rows ? kept : null;
    }
}
