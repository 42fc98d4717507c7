using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Workbooks;

/// <summary>Reads an Excel sheet as delimited text, a line to a row, so that titles and headers are found as in CSV.</summary>
internal static partial class WorkbookReader
{
    public const string MainPart = "xl/workbook.xml";

    private const int Listed = 12;
    private const int SectorShiftOffset = 30;

    static WorkbookReader() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static RawTable Read(SourceFile file, ReadContext reading)
    {
        using var lines = new ByteStore();
        var (name, notice) = file.Guarded(() => WriteSheet(file, lines, reading));
        try
        {
            var spelled = lines.ToFile();
            using var text = new TextChunks(name, spelled) { LineNoun = "row", Delimiter = (byte)'\t' };
            var toHold = reading.Streaming ? null : spelled;
            var table = CsvReader.Read(text, reading.Hints, reading.Scratch, toHold, reading.Threads, reading.Cancellation);
            string[] notices = [.. table.Notices.Select(InRows)];
            table.Notices.Clear();
            table.Notices.AddRange(notice is null ? notices : [notice, .. notices]);
            return table with { IsSheet = true };
        }
        catch (InputException error)
        {
            throw new InputException(InRows(error.Problem), error.Remedy, error);
        }
    }

    private static string InRows(string message) => LineNumber().Replace(message, "row");

    private static (string Name, string? Notice) WriteSheet(SourceFile file, ByteStore lines, ReadContext reading)
    {
        using var workbook = Open(file);
        var sheets = Sheets(file, workbook);
        var list = string.Join(", ", sheets.Take(Listed).Select(sheet => InputFile.Quote(sheet.Name)))
            + (sheets.Count > Listed ? " and more" : "");
        var chosen = Choose(sheets, reading.Hints.Sheet?.Trim()) ?? throw new InputException(
            $"{file.Name} has no sheet {InputFile.Quote(reading.Hints.Sheet!)}.",
            $"Give --sheet one of its sheets: {list}.");
        var name = $"{file.Name}, sheet {InputFile.Quote(sheets[chosen].Name)}";
        if (!new SheetText(file, workbook, chosen, reading.Cancellation).WriteTo(lines))
        {
            throw new InputException(
                $"{name} is empty.",
                sheets.Count > 1 ? $"Choose a sheet with --sheet: {list}." : "Check that it was saved in full.");
        }

        var others = reading.Hints.Sheet is null && sheets.Count > 1;
        return (name, others ? $"{name} is read; --sheet chooses among {list}." : null);
    }

    private static IExcelDataReader Open(SourceFile file)
    {
        // The library would reserve sectors of any size that an .xls file claims.
        Span<byte> head = stackalloc byte[SectorShiftOffset + sizeof(short)];
        file.Stream.Position = 0;
        file.Stream.ReadExactly(head);
        if (head is not ([(byte)'P', ..] or [.., 9 or 12, 0]))
        {
            throw new InvalidDataException("its sectors have an impossible size");
        }

        try
        {
            return ExcelReaderFactory.CreateReader(new WatchedStream(file.Stream));
        }
        catch (InvalidPasswordException error)
        {
            throw new InputException($"{file.Name} is protected by a password.", "Save a copy without one.", error);
        }
    }

    private static List<(string Name, bool IsVisible)> Sheets(SourceFile file, IExcelDataReader workbook)
    {
        if (workbook.ResultsCount <= 0)
        {
            throw new InputException(
                $"{file.Name} has no sheet that can be read.",
                "Save it as an ordinary Excel workbook, not as Strict Open XML, or save the sheet as CSV.");
        }

        var sheets = new List<(string, bool)>();
        do
        {
            sheets.Add((workbook.Name ?? "", workbook.VisibleState is null or "visible"));
        }
        while (workbook.NextResult());
        return sheets;
    }

    private static int? Choose(List<(string Name, bool IsVisible)> sheets, string? wanted) => wanted is null
        ? Math.Max(sheets.FindIndex(sheet => sheet.IsVisible), 0)
        : new NameIndex(sheets.ConvertAll(sheet => sheet.Name)).Find(wanted);

    [GeneratedRegex(@"(?<=(,|\bon) )line(?= [0-9])")]
    private static partial Regex LineNumber();
}
