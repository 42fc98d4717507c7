using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>What the rows of a file are called.</summary>
/// <param name="Path">The file.</param>
/// <param name="Texts">Each row's label, empty where it has none.</param>
/// <param name="Place">Where a row stands in the file, such as "line 7".</param>
internal sealed record RowLabels(string Path, TextColumn Texts, Func<int, string> Place)
{
    /// <summary>The columns that spell the labels, and so are neither features nor targets.</summary>
    public IReadOnlyList<RawColumn> Columns { get; init; } = [];

    /// <summary>PLINK's FID, which tells apart people who share an IID.</summary>
    public TextColumn? Families { get; init; }

    /// <summary>Whether the labels are dates for certain, as a gridded series' are, even where they look like plain numbers.</summary>
    public bool AreDates { get; init; }

    public int Count => Texts.Count;
}
