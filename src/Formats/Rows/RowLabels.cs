using System.Buffers.Text;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>How sure it is that a column names the rows.</summary>
internal enum LabelKind
{
    Certain,

    /// <summary>Text that mostly differs, dates, or a name such as "patient_id".</summary>
    Likely,

    /// <summary>Different whole numbers, which may as well be measurements.</summary>
    Guess,

    /// <summary>The count from 0 or 1 that pandas and R write unasked.</summary>
    RowNumbers,
}

/// <summary>What the rows of a file are called.</summary>
/// <param name="Path">The file.</param>
/// <param name="Texts">Each row's label, empty where it has none.</param>
/// <param name="Place">Where a row stands in the file, such as "line 7".</param>
internal sealed record RowLabels(string Path, TextColumn Texts, Func<int, string> Place)
{
    /// <summary>The columns that spell the labels, and so are neither features nor targets.</summary>
    public IReadOnlyList<RawColumn> Columns { get; init; } = [];

    /// <summary>The heading of their column; empty if there is none.</summary>
    public string Name { get; init; } = "";

    public LabelKind Kind { get; init; }

    /// <summary>PLINK's FID, which tells apart people who share an IID.</summary>
    public TextColumn? Families { get; init; }

    /// <summary>Whether the labels are dates for certain, as a gridded series' are, even where they look like plain numbers.</summary>
    public bool AreDates { get; init; }

    public int Count => Texts.Count;

    public static RowLabels Of(RawTable table, RawColumn column, LabelKind kind = LabelKind.Certain) =>
        new(table.Path, table.TextsOf(column), table.RowPlace) { Columns = [column], Kind = kind, Name = column.IsUnnamed ? "" : column.Name };

    /// <summary>Labels that are made of several, with spaces between.</summary>
    public static RowLabels Joined(List<RowLabels> parts) => parts is [var only] ? only : parts[0] with
    {
        Texts = TextColumn.Of(Enumerable.Range(0, parts[0].Count).Select(row => string.Join(' ', parts.Select(part => part.Texts[row])))),
        Columns = [.. parts.SelectMany(part => part.Columns)],
        Name = string.Join(',', parts.Select(part => part.Name)),
    };

    /// <summary>Whether the texts count in order from 0 or 1.</summary>
    public static bool OnlyCount(TextColumn texts)
    {
        var start = texts.Bytes(0).SequenceEqual("1"u8) ? 1 : 0;
        for (var row = 0; row < texts.Count; row++)
        {
            var text = texts.Bytes(row);
            if (!Utf8Parser.TryParse(text, out int number, out var length) || length < text.Length || number != start + row)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A few of the labels, for a message.</summary>
    public string Examples() => string.Join(", ", Enumerable.Range(0, Math.Min(Count, 3)).Select(row => InputFile.Quote(Texts[row])));
}
