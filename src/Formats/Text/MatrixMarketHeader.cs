using System.Globalization;
using System.Text;

namespace GapSafe.Formats.Text;

/// <summary>The banner and the sizes of a Matrix Market file.</summary>
/// <param name="Rows">The matrix's rows.</param>
/// <param name="Columns">Its columns.</param>
/// <param name="Entries">The number of entries that the file lists.</param>
/// <param name="IsSparse">Whether each comes with its row and column.</param>
/// <param name="IsPattern">Whether they come without values, which are then 1.</param>
/// <param name="Mirror">What an entry is multiplied by across the diagonal; 0 if both triangles are listed.</param>
internal sealed record MatrixMarketHeader(int Rows, int Columns, long Entries, bool IsSparse, bool IsPattern, int Mirror)
{
    private const int LongestLine = 1024;

    private static ReadOnlySpan<byte> Banner => "MatrixMarket"u8;

    public static bool Recognizes(ReadOnlySpan<byte> head) =>
        head.TrimStart(" \t\r\n"u8) is [(byte)'%', .. var rest] && rest.TrimStart("% "u8) is var word
        && word.Length >= Banner.Length && Ascii.EqualsIgnoreCase(word[..Banner.Length], Banner);

    public static MatrixMarketHeader Read(TextChunks text)
    {
        var banner = NextWords(text, passComments: false).SkipWhile(word => word.All(letter => letter == '%')).Skip(1).ToArray();
        var place = $"{text.Path}, line {text.LinesRead}";
        if (banner.Contains("complex"))
        {
            throw new InputException($"{place}: the matrix is complex.", "Save its real part, or both parts as columns side by side.");
        }

        if (banner is not
            [
                "matrix",
                "coordinate" or "array",
                "real" or "double" or "integer" or "unsigned-integer" or "pattern",
                "general" or "symmetric" or "hermitian" or "skew-symmetric",
                ..
            ] or [_, "array", "pattern", ..])
        {
            throw new InputException(
                $"{place}: {InputFile.Quote(string.Join(' ', banner))} is no kind of Matrix Market matrix.",
                "Begin the file with a line such as %%MatrixMarket matrix coordinate real general.");
        }

        var isSparse = banner[1] == "coordinate";
        var mirror = banner[3] switch { "general" => 0, "skew-symmetric" => -1, _ => 1 };
        var (rows, columns, entries) = Sizes(text, isSparse, mirror);
        return new(rows, columns, entries, isSparse, banner[2] == "pattern", mirror);
    }

    private static (int Rows, int Columns, long Entries) Sizes(TextChunks text, bool isSparse, int mirror)
    {
        var words = NextWords(text, passComments: true);
        var sizes = Array.ConvertAll(words, word => long.TryParse(word, CultureInfo.InvariantCulture, out var size) ? size : -1);
        if (sizes.Length != (isSparse ? 3 : 2) || sizes is not ([> 0, > 0] or [> 0, > 0, >= 0]) || (mirror != 0 && sizes[0] != sizes[1]))
        {
            throw new InputException(
                $"{text.Path}, line {text.LinesRead}: {InputFile.Quote(string.Join(' ', words))} is not the size of the matrix.",
                $"Give its {(isSparse ? "rows, columns and entries" : "rows and columns")}. A symmetric matrix must be square.");
        }

        var bound = isSparse ? Math.Min(sizes[2], int.MaxValue) : int.MaxValue;
        var rows = Limits.SparseExtent(text.Path, Limits.Rows(text.Path, sizes[0]), bound, "rows");
        var columns = Limits.SparseExtent(text.Path, sizes[1], bound, "columns");
        return (rows, columns, isSparse ? sizes[2] : mirror == 0 ? (long)rows * columns : rows * ((long)rows + mirror) / 2);
    }

    private static string[] NextWords(TextChunks text, bool passComments)
    {
        while (text.TryReadLine(out var line))
        {
            line = line.Trim(" \t"u8);
            if (!line.IsEmpty && !(passComments && line[0] == '%'))
            {
                var words = Encoding.UTF8.GetString(line[..Math.Min(line.Length, LongestLine)]).ToLowerInvariant();
                return words.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
            }
        }

        throw InputFile.Damaged(text.Path, "it ends before the size of its matrix");
    }
}
