using GapSafe.Formats.Rows;

namespace GapSafe.Formats.Tables;

/// <summary>One pass over the columns of a load's tables, which finds all of their problems before any is reported.</summary>
internal sealed class Survey(RowSelection rows, Reading reading)
{
    private readonly HashSet<string> unfound = [.. reading.Request.Categorical ?? []];

    public RowSelection Rows => rows;

    public MissingValues Missing { get; } = new(rows, reading.Request.Missing);

    public SuspectValues Suspects { get; } = new(rows);

    public bool IsCategorical(RawTable table, RawColumn column)
    {
        var names = (reading.Request.Categorical ?? []).Where(name => !table.IsMatrix && table.Find(name) == column).ToList();
        unfound.ExceptWith(names);
        return names.Count > 0 && (column.Width is null && !table.Store.IsSparse ? true : throw new InputException(
            $"--categorical names {InputFile.Quote(column.Name)}, a column of vectors or of a sparse matrix.",
            "Name plain columns, or give this one in a table with --covariates."));
    }

    /// <summary>Refuses the data for all of its problems, or else leaves out the rows that cannot be used.</summary>
    /// <param name="table">The table in which to look for a name that was not found.</param>
    public void Finish(RawTable? table)
    {
        foreach (var name in unfound)
        {
            var problem = $"--categorical: no feature or target is called {InputFile.Quote(name)}.";
            reading.Problems.Add(problem, table is { Positional: false } ? table.Nearest(name) : "Name a column of a table.");
        }

        reading.Warnings.AddRange(Suspects.Warnings());
        Missing.Resolve(reading, reading.IsFit
            ? "Leave those rows out with --missing drop-rows, or fill in each column's mean with --missing mean."
            : "Complete those rows, or fit the model with --missing mean or --missing drop-rows.");
    }
}
