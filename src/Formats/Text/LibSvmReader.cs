using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Reads lines of the form "label index:value …". The label is stored as column 0, and index k as column k + 1.</summary>
internal sealed partial class LibSvmReader(SparseStore store) : ChunkParser
{
    public const string Label = "label";

    private const int ShortestPair = 4;

    private Entry[] entries = new Entry[1024];
    private int count;

    public static bool Recognizes(string path, ReadOnlySpan<byte> head) =>
        Extension().IsMatch(path) || FirstPair().IsMatch(Encoding.Latin1.GetString(head));

    /// <summary>Reads the file, into memory if its size is given. New data takes the base and the width of the data that was fitted.</summary>
    public static RawTable Read(TextChunks text, Preprocessing? fitted, ByteStore scratch, long bytesToHold, int threads, CancellationToken cancellation)
    {
        var store = new SparseStore(text.Path, scratch);
        store.Expect(bytesToHold / ShortestPair);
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
        (Lines, count) = (0, 0);
        for (var at = 0; at < length; at = EndLine(padded[..length], at + padded[at..].IndexOfAny((byte)'\n', (byte)'\r')))
        {
            at = SkipBlanks(padded, at);
            if (!EndsRow(padded[at]))
            {
                // Rows to predict may come without a label.
                var label = Token(padded, at);
                var labelled = !label.Contains((byte)':');
                MakeRoom();
                entries[count++] = new Entry(RowLines.Count, 0, labelled ? ReadLabel(label) : double.NaN);
                at = ReadPairs(padded, labelled ? at + label.Length : at);
                RowLines.Add(Lines);
            }
        }
    }

    public override void Commit(int firstRow) => store.Add(entries.AsSpan(0, count), firstRow);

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

    private void MakeRoom()
    {
        if (count == entries.Length)
        {
            Array.Resize(ref entries, 2 * count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ReadPairs(ReadOnlySpan<byte> text, int at)
    {
        var (row, first, plain) = (RowLines.Count, count, true);
        while (!EndsRow(text[at = SkipBlanks(text, at)]))
        {
            MakeRoom();

            // After a long pair, the next is most likely long too.
            var taken = plain ? PlainPairs.Read(text, ref at, row, entries.AsSpan(count)) : 0;
            count += taken;
            if (taken == 0)
            {
                var start = at;
                at = ReadPair(text, at, row);
                plain = at - start <= PlainPairs.Longest;
            }
        }

        RefuseRepeats(entries.AsSpan(first..count));
        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadPair(ReadOnlySpan<byte> text, int at, int row)
    {
        var (digits, value) = (0UL, 0.0);
        var colon = NumberParser.ReadDigits(text, at, ref digits);
        var end = colon - at is > 0 and < 10 && text[colon] == ':' ? NumberParser.Parse(text, colon + 1, (byte)'.', out value) : -1;
        var index = (int)digits;
        if (end < 0 || !(text[end] is (byte)' ' or (byte)'\t' || EndsRow(text[end])))
        {
            var token = Token(text, at);
            end = at + token.Length;
            if (token.StartsWith("qid:"u8))
            {
                return end;
            }

            (index, value) = ReadPairSlowly(token);
        }

        entries[count++] = new Entry(row, index + 1, value);
        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RefuseRepeats(Span<Entry> row)
    {
        var rising = 1;
        while (rising < row.Length && row[rising].Column > row[rising - 1].Column)
        {
            rising++;
        }

        if (rising >= row.Length)
        {
            return;
        }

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
