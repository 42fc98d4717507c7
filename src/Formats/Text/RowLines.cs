namespace GapSafe.Formats.Text;

/// <summary>The line on which each row begins. Only the rows at which the two counts drift apart are kept.</summary>
internal sealed class RowLines(string noun)
{
    private readonly List<(int Row, long Lead)> changes = [];

    public int Count { get; private set; }

    public void Add(string path, long firstLine, List<int> offsets)
    {
        Limits.Rows(path, (long)Count + offsets.Count);
        foreach (var offset in offsets)
        {
            var lead = firstLine + offset - Count;
            if (changes.Count == 0 || changes[^1].Lead != lead)
            {
                changes.Add((Count, lead));
            }

            Count++;
        }
    }

    public string Place(int row) => $"{noun} {row + changes.FindLast(change => change.Row <= row).Lead}";
}
