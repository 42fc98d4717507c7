using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>The distinct texts of a column. A cell holds one as a NaN with its index inside, so that every cell is a double.</summary>
internal sealed class Words
{
    public const int Capacity = 4 * Limits.Levels;

    private const long Tag = 0x7FFC_0000;

    private readonly Dictionary<string, int> indices = [];
    private readonly List<string> texts = [];
    private readonly HashSet<int> missing = [];

    /// <summary>The cell of every text that came after the last one that was kept.</summary>
    public static double Unkept => CellAt(Capacity);

    /// <summary>Whether there were too many texts to keep, as in a column of identifiers.</summary>
    public bool Overflowed { get; private set; }

    public IReadOnlyList<string> Texts => texts;

    /// <summary>Whether every text is a spelling of true or false.</summary>
    public bool AreTruths => !Overflowed && texts.Index().All(text => CellText.Truth(text.Item) is not null || missing.Contains(text.Index));

    public static bool IsWord(double cell) => BitConverter.DoubleToInt64Bits(cell) >> 32 == Tag;

    public static int Index(double cell) => (int)BitConverter.DoubleToInt64Bits(cell);

    /// <summary>The cell for a text. Threads may call this together, so an index means nothing beyond this run.</summary>
    public double Cell(string text)
    {
        lock (indices)
        {
            if (!indices.TryGetValue(text, out var index))
            {
                index = texts.Count;
                Overflowed = index == Capacity;
                if (!Overflowed)
                {
                    indices[text] = index;
                    texts.Add(text);
                }
            }

            return CellAt(index);
        }
    }

    /// <summary>A cell that is not missing, as the name of a level or a class.</summary>
    public string Text(double cell) => !IsWord(cell) ? CellText.Spell(cell) : Index(cell) < texts.Count ? texts[Index(cell)] : "…";

    /// <summary>Makes some texts stand for a missing value. False if none of them occurs.</summary>
    public bool CountAsMissing(IEnumerable<string> spellings)
    {
        missing.UnionWith(spellings.Where(indices.ContainsKey).Select(text => indices[text]));
        return missing.Count > 0;
    }

    public void BlankMissing(Span<double> cells)
    {
        foreach (ref var cell in cells)
        {
            cell = IsWord(cell) && missing.Contains(Index(cell)) ? double.NaN : cell;
        }
    }

    private static double CellAt(int index) => BitConverter.Int64BitsToDouble((Tag << 32) | (uint)index);
}
