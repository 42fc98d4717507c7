using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Text;
using System.Text.RegularExpressions;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Reads lines of the form "label index:value …". The label is stored as column 0, and index k as column k + 1.</summary>
internal sealed partial class LibSvmReader(SparseStore store) : ChunkParser
{
    public const string Label = "label";

    private readonly List<Entry> entries = [];

    public static bool Recognizes(TextChunks text) =>
        Extension().IsMatch(text.Path) || FirstPair().IsMatch(Encoding.Latin1.GetString(text.Head[..Math.Min(text.Head.Length, 1 << 16)]));

    /// <summary>Reads the file. New data takes the base and the width of the data that was fitted.</summary>
    public static RawTable Read(TextChunks text, Preprocessing? fitted, ByteStore scratch, int threads, CancellationToken cancellation)
    {
        var store = new SparseStore(text.Path, scratch);
        var lines = text.Parse(0, TextChunks.AfterLastBreak, () => new LibSvmReader(store), threads, cancellation);
        store.Complete(lines.Count, 2);
        var hasZero = store.Entries(1) > 0;
        var fittedWidth = fitted is null ? (int?)null : FeatureNames.Of(fitted).Count;
        var indexBase = fitted?.IndexBase ?? (hasZero || store.Columns - 1 == fittedWidth ? 0 : 1);
        if (hasZero && indexBase == 1)
        {
            throw new InputException($"{text.Path} uses the index 0, and the indices of the fitted data began at 1.", "Number the features as in the fitted file.");
        }

        var found = store.Columns - 1 - indexBase;
        RawColumn[] columns = [new(Label, 0), new(RawTable.PositionPrefix, 1 + indexBase) { Width = fittedWidth ?? found }];
        var table = new RawTable(text.Path, store, columns) { Positional = true, IndexBase = indexBase, RowPlace = lines.Place };
        if (found > fittedWidth)
        {
            table.Notices.Add($"{text.Path}: indices above {fittedWidth - 1 + indexBase} were not in the fitted data, and are passed over.");
        }

        return columns[1].Width > 0 ? table : throw new InputException($"{text.Path} has no index:value pair.", "Give each row its features after the label.");
    }

    public override void Parse(ReadOnlySpan<byte> padded, int length)
    {
        Lines = 0;
        entries.Clear();
        for (var at = 0; at < length; at = EndLine(padded[..length], at + padded[at..].IndexOfAny((byte)'\n', (byte)'\r')))
        {
            at = SkipBlanks(padded, at);
            if (!EndsRow(padded[at]))
            {
                // Rows to predict may come without a label.
                var label = Token(padded, at);
                var labelled = !label.Contains((byte)':');
                entries.Add(new Entry(RowLines.Count, 0, labelled ? ReadLabel(label) : double.NaN));
                at = ReadPairs(padded, labelled ? at + label.Length : at);
                RowLines.Add(Lines);
            }
        }
    }

    public override void Commit(int firstRow) => store.Add(CollectionsMarshal.AsSpan(entries), firstRow);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int SkipBlanks(ReadOnlySpan<byte> text, int at)
    {
        while (text[at] is (byte)' ' or (byte)'\t')
        {
            at++;
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool EndsRow(byte letter) => letter is (byte)'\n' or (byte)'\r' or (byte)'#';

    /// <summary>The first byte up to the space in value, or the position 32 bytes on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NearestBlank(ReadOnlySpan<byte> text, int at)
    {
        var (window, space) = (0u, Vector128.Create((byte)' '));
        var next = text.Slice(at, 32);
        window |= Vector128.LessThanOrEqual(Vector128.Create(next), space).ExtractMostSignificantBits();
        window |= Vector128.LessThanOrEqual(Vector128.Create(next[16..]), space).ExtractMostSignificantBits() << 16;
        return at + BitOperations.TrailingZeroCount(window);
    }

    private static ReadOnlySpan<byte> Token(ReadOnlySpan<byte> text, int at) => text.Slice(at, text[at..].IndexOfAny(" \t\r\n#"u8));

    private static double ReadLabel(ReadOnlySpan<byte> token) =>
        CellText.Number(CellText.Decode(token))
        ?? throw new LineException($"the label {InputFile.Quote(CellText.Decode(token))} is not a number.", "Give each row one numeric label, with a decimal point if any.");

    private static (int Index, double Value) ReadPairSlowly(ReadOnlySpan<byte> token)
    {
        var colon = token.IndexOf((byte)':');
        return colon > 0 && colon < token.Length - 1 && int.TryParse(token[..colon], out var index) && index is >= 0 and < Limits.MaxColumns
            && CellText.Number(CellText.Decode(token[(colon + 1)..])) is { } value
            ? (index, value)
            : throw new LineException($"{InputFile.Quote(CellText.Decode(token))} is not of the form index:value.", $"Give a whole index from 0 to {Limits.MaxColumns - 1:N0}, a colon and a number.");
    }

    [GeneratedRegex(@"\.(svm|libsvm|svmlight)(\.(gz|bz2|xz|zst))?$", RegexOptions.IgnoreCase)]
    private static partial Regex Extension();

    // Comments and rows with only a label may come before the first pair.
    [GeneratedRegex(@"\A(?>[ \t]*[-+.0-9eE]*[ \t]*(#[^\r\n]*)?[\r\n]+)*[ \t]*(?>[-+.,0-9eE]+[ \t]+)?(qid|[0-9]+):[-+.\w]+[\s#]")]
    private static partial Regex FirstPair();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ReadPairs(ReadOnlySpan<byte> text, int at)
    {
        var (row, first, previous, rising) = (RowLines.Count, entries.Count, -1, true);
        while (!EndsRow(text[at = SkipBlanks(text, at)]))
        {
            // With its end found first, the processor can start on the next pair before this one's digits are read.
            var (digits, value, end) = (0UL, 0.0, NearestBlank(text, at));
            var colon = NumberParser.ReadDigits(text, at, ref digits);
            var parsed = colon - at is > 0 and < 10 && text[colon] == ':' ? NumberParser.Parse(text, colon + 1, (byte)'.', out value) : -1;
            var index = (int)digits;
            if (parsed != end || !(text[end] is (byte)' ' or (byte)'\t' || EndsRow(text[end])))
            {
                var token = Token(text, at);
                end = at + token.Length;
                if (token.StartsWith("qid:"u8))
                {
                    at = end;
                    continue;
                }

                (index, value) = ReadPairSlowly(token);
            }

            entries.Add(new Entry(row, index + 1, value));
            (rising, previous, at) = (rising & index > previous, index, end);
        }

        if (!rising)
        {
            RefuseRepeats(CollectionsMarshal.AsSpan(entries)[first..]);
        }

        return at;
    }

    private static void RefuseRepeats(Span<Entry> row)
    {
        row.Sort((left, right) => left.Column.CompareTo(right.Column));
        for (var k = 1; k < row.Length; k++)
        {
            if (row[k].Column == row[k - 1].Column)
            {
                throw new LineException($"the index {row[k].Column - 1} occurs twice.", "Give each feature at most once in a row.");
            }
        }
    }
}
