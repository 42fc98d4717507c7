using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Text;

/// <summary>Parses lines of "row column value", or for a dense matrix of a value alone.</summary>
internal sealed class MatrixMarketParser(MatrixMarketHeader header, Action<ReadOnlySpan<Entry>> store) : ChunkParser
{
    private const int LongestIndex = 10;

    private readonly List<Entry> entries = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Parse(ReadOnlySpan<byte> padded, int length)
    {
        Lines = 0;
        entries.Clear();
        for (var at = 0; at < length; at = EndLine(padded[..length], at))
        {
            at = SkipBlanks(padded, at);
            if (!EndsEntry(padded[at]))
            {
                var row = header.IsSparse ? TakeIndex(padded, ref at, header.Rows, "row") : 0;
                var column = header.IsSparse ? TakeIndex(padded, ref at, header.Columns, "column") : 0;
                entries.Add(new Entry(row, column, header.IsPattern ? 1 : TakeValue(padded, ref at)));
                if (!EndsEntry(padded[at]))
                {
                    throw Unexpected(padded, at, "the end of the line");
                }
            }

            at += padded[at] == '%' ? padded[at..].IndexOfAny((byte)'\n', (byte)'\r') : 0;
        }
    }

    public override void Commit(int firstRow) => store(CollectionsMarshal.AsSpan(entries));

    private static bool EndsEntry(byte letter) => letter is (byte)'\n' or (byte)'\r' or (byte)'%';

    private static bool EndsWord(byte letter) => letter is (byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'\r';

    private static int SkipBlanks(ReadOnlySpan<byte> text, int at)
    {
        while (text[at] is (byte)' ' or (byte)'\t')
        {
            at++;
        }

        return at;
    }

    private static ReadOnlySpan<byte> Word(ReadOnlySpan<byte> text, int at) => text.Slice(at, text[at..].IndexOfAny(" \t\r\n"u8));

    private static LineException Unexpected(ReadOnlySpan<byte> text, int at, string expected)
    {
        var found = EndsWord(text[at]) ? "the line ends" : $"{InputFile.Quote(CellText.Decode(Word(text, at)))} stands";
        return new($"{found} where {expected} should be.", "Correct the line, or write the file again.");
    }

    private static int TakeIndex(ReadOnlySpan<byte> text, ref int at, int extent, string what)
    {
        var digits = 0UL;
        var end = NumberParser.ReadDigits(text, at, ref digits);
        if (end - at > LongestIndex || !EndsWord(text[end]) || digits == 0 || digits > (ulong)extent)
        {
            throw Unexpected(text, at, $"a {what} from 1 to {extent:N0}");
        }

        at = SkipBlanks(text, end);
        return (int)digits - 1;
    }

    private static double TakeValue(ReadOnlySpan<byte> text, ref int at)
    {
        var end = NumberParser.Parse(text, at, (byte)'.', out var value);
        if (end < 0 || !EndsWord(text[end]))
        {
            var word = Word(text, at);
            end = at + word.Length;
            value = (word.IsEmpty ? null : CellText.Number(CellText.Decode(word))) ?? throw Unexpected(text, at, "a number");
        }

        at = SkipBlanks(text, end);
        return value;
    }
}
