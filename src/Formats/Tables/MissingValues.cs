using GapSafe.Formats.Rows;

namespace GapSafe.Formats.Tables;

/// <summary>Gathers the missing cells of a load's tables, and applies the user's policy to them.</summary>
internal sealed class MissingValues(RowSelection rows, MissingPolicy policy)
{
    private readonly HashSet<int> incomplete = [];
    private long count;
    private long filled;
    private (int Row, string Place)? first;

    /// <summary>Notes the missing rows of one column. No mean can stand in for a target or a weight.</summary>
    public void Add(ColumnCensus column, bool canFill)
    {
        count += column.MissingRows.Count;
        if (column.MissingRows is [var row, ..] && !(first?.Row <= row))
        {
            first = (row, column.Place(row));
        }

        if (canFill && policy == MissingPolicy.Mean)
        {
            filled += column.MissingRows.Count;
        }
        else if (policy != MissingPolicy.Error)
        {
            incomplete.UnionWith(column.MissingRows);
        }
    }

    /// <summary>Ends the survey: refuses the data for all of its problems, or else leaves out the rows that cannot be used.</summary>
    public void Resolve(Reading reading, string remedy)
    {
        if (first is var (_, place) && policy == MissingPolicy.Error)
        {
            var problem = count == 1 ? $"1 value is missing, at {place}." : $"{count:N0} values are missing; the first is at {place}.";
            reading.Problems.Add(problem, remedy, reading.IsFit ? [Mend.FillMissing] : []);
        }

        reading.Problems.ThrowIfAny(reading.Warnings);
        if (filled > 0)
        {
            reading.Notices.Add($"Column means stand in for {InputFile.Count(filled, "missing value")}.");
        }

        if (incomplete.Count == rows.Count)
        {
            throw new InputException(
                $"Every row has a missing value; the first is at {first?.Place}.",
                "Leave the emptiest columns out with --drop, or fill them with --missing mean.");
        }

        if (incomplete.Count > 0)
        {
            reading.Notices.Add($"Left out {incomplete.Count:N0} of {InputFile.Count(rows.Count, "row")} for missing values.");
            rows.LeaveOut(incomplete, "for missing values");
        }
    }
}
