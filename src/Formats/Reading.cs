using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>Something that may well be wrong with the data, which the user sees even with --quiet.</summary>
internal sealed record DataWarning(string Problem, string Remedy);

/// <summary>One load of data and its side files: what was asked, the open files, and all that there is to tell.</summary>
internal sealed class Reading(DataRequest request, bool streaming, int threads, CancellationToken cancellation) : IDisposable
{
    private bool isIdFound;
    private bool isSheetRead;

    public DataRequest Request => request;

    /// <summary>False for new rows, whose treatment the model has fixed.</summary>
    public bool IsFit { get; init; } = true;

    /// <summary>How the data was read for the model that is now applied or verified.</summary>
    public Preprocessing? Fitted { get; init; }

    /// <summary>The steps to be applied, none for a new fit, if the caller can work with <see cref="Held"/> columns alone.</summary>
    public IReadOnlyList<PathStep>? NarrowedFor { get; init; }

    /// <summary>The columns to which the data's table was narrowed; null if it is whole.</summary>
    public HeldColumns? Held { get; private set; }

    public DataFiles Files { get; } = new(request.Paths, streaming, threads, cancellation);

    public int Threads => threads;

    public CancellationToken Cancellation => cancellation;

    public MissingCodes Codes { get; } = new(request.MissingValues ?? []);

    public List<string> Notices { get; } = [];

    public List<DataWarning> Warnings { get; } = [];

    public Problems Problems { get; } = new();

    /// <summary>Reads one of the load's tables. --sheet is about the first that is a workbook.</summary>
    public RawTable ReadTable(DataFiles files, ReadHints hints)
    {
        var table = files.ReadTable(hints with { Sheet = isSheetRead ? null : request.Sheet });
        isSheetRead |= table.IsSheet;
        if (files != Files || NarrowedFor is null || !HeldColumns.Suit(table, request, Fitted))
        {
            return table;
        }

        Held = HeldColumns.Choose(table, NarrowedFor);
        return Held?.Narrowed(table) ?? table;
    }

    /// <summary>--id is about every file that has such a column.</summary>
    public void NoteId(bool isFound) => isIdFound |= isFound;

    /// <summary>Refuses the options that no file had a use for.</summary>
    public void RequireOptionsUsed(RawTable? data)
    {
        if (request.Id is { } id && !isIdFound)
        {
            throw data is { IsMatrix: false }
                ? ColumnRoles.NotFound("--id", data, id)
                : new InputException($"--id: no file has a column {InputFile.Quote(id)}.", "Name a column of a table, or leave it out.");
        }

        if (request.Sheet is not null && !isSheetRead)
        {
            throw new InputException("--sheet is given, and no file is a workbook.", "Leave it out.");
        }
    }

    public void Dispose() => Files.Dispose();
}
