using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>What is known of a table before it is read.</summary>
internal sealed record ReadHints
{
    /// <summary>How far to the right labels are looked for, when they are to match those of another file.</summary>
    public const int SearchedColumns = 32;

    // Row numbers, and then the true labels, as R and pandas write them.
    private const int LeadingColumns = 2;

    /// <summary>Names that the header may hold, which help to recognise it.</summary>
    public IReadOnlySet<string> ExpectedNames { get; init; } = new HashSet<string>();

    /// <summary>For new data, how the fitted data was read.</summary>
    public Preprocessing? Fitted { get; init; }

    /// <summary>The sheet of a workbook; null for the first.</summary>
    public string? Sheet { get; init; }

    /// <summary>The column that --id names.</summary>
    public string? Id { get; init; }

    /// <summary>The columns that --strata names, which may have as many different texts as labels do.</summary>
    public string? Strata { get; init; }

    /// <summary>Whether the table is to be matched with another, so that its labels may stand in any column of text.</summary>
    public bool IsJoined { get; init; }

    /// <summary>Has the first say on a text file, which may be a mere list of values. It returns null to leave the file to the CSV reader.</summary>
    public Func<TextChunks, CsvSample, ByteStore, RawTable?>? ReadList { get; init; }

    /// <summary>Whether a reader must fill the column's <see cref="RawColumn.Texts"/>.</summary>
    /// <param name="index">The column's position.</param>
    /// <param name="name">Its name, empty if it has none.</param>
    /// <param name="holdsText">Whether it holds strings or dates, as against numbers.</param>
    public bool MayLabel(int index, string name, bool holdsText) =>
        (holdsText && index < (IsJoined ? SearchedColumns : LeadingColumns))
        || (index == 0 && name.Length == 0)
        || Lists(Id, name)
        || Lists(Strata, name)
        || (index < (IsJoined ? SearchedColumns : LeadingColumns) && LabelNames.Suggest(name))
        || LabelNames.IsPlink(name);

    private static bool Lists(string? option, string name) =>
        option is not null && ColumnRoles.Parts(option).Append(option).Contains(name, StringComparer.OrdinalIgnoreCase);
}
