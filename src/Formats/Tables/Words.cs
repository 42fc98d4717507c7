using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>The distinct texts of a column. A cell holds one as a NaN with its index inside, so that every cell is a double.</summary>
internal sealed class Words
{
    private const long Tag = 0x7FFC_0000;
    private const int Capacity = 4 * Limits.Levels;

    private readonly Dictionary<string, int> indices = [];
    private readonly List<string> texts = [];

    /// <summary>Whether there were too many texts to keep, as in a column of identifiers.</summary>
    public bool Overflowed { get; private set; }

    public IReadOnlyList<string> Texts => texts;

    /// <summary>Whether every text is a spelling of true or false.</summary>
    public bool AreTruths => !Overflowed && texts.TrueForAll(text => CellText.Truth(text) is not null);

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

            return BitConverter.Int64BitsToDouble((Tag << 32) | (uint)index);
        }
    }

    /// <summary>A cell that is not missing, as the name of a level or a class.</summary>
    public string Text(double cell) => !IsWord(cell) ? CellText.Spell(cell) : Index(cell) < texts.Count ? texts[Index(cell)] : "…";
}
