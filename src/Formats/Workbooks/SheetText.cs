using System.Globalization;
using System.Text;
using ExcelDataReader;
using GapSafe.Formats.Columnar;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Workbooks;

/// <summary>Spells a sheet's cells as lines of tab-separated text, without the empty columns round and within its table.</summary>
internal sealed class SheetText(SourceFile file, IExcelDataReader workbook, int sheet, CancellationToken cancellation)
{
    private const int BufferedLetters = 1 << 16;

    /// <summary>Excel puts a time of day on the day before its calendar begins.</summary>
    private static readonly DateTime FirstDay = new(1900, 1, 1);

    /// <summary>Returns false if no cell holds a value.</summary>
    public bool WriteTo(ByteStore target)
    {
        var (columns, firstRow) = Survey();
        var text = new StringBuilder();
        foreach (var (row, cells) in Rows().Index())
        {
            // A title may stand in any column. Above two columns, a lone cell may as well be the header of the second.
            var lone = row < firstRow ? Array.FindIndex(cells, IsFilled) : -1;
            var isTitle = lone >= 0 && (columns.Length > 2 || !columns.Contains(lone));
            var fields = isTitle ? columns.Select((_, k) => k == 0 ? cells[lone] : null) : columns.Select(column => cells[column]);
            text.AppendJoin('\t', Array.Exists(cells, IsFilled) ? fields.Select(Field) : []).Append('\n');
            if (text.Length >= BufferedLetters)
            {
                Flush(text, target);
            }
        }

        Flush(text, target);
        return columns.Length > 0;
    }

    /// <summary>The library gives null for an error such as #DIV/0!, and for a formula that was never calculated.</summary>
    private static bool IsFilled(object? cell) => cell is string text ? !string.IsNullOrWhiteSpace(text) : cell is not null;

    private static string Field(object? cell) => cell switch
    {
        _ when !IsFilled(cell) => "",
        double number => ColumnValues.Spell(number),
        int number => ColumnValues.Spell(number),
        bool truth => ColumnValues.Truth(truth),
        DateTime time => Quoted(time < FirstDay && time >= FirstDay.AddDays(-2) ? $"{time.TimeOfDay}" : ColumnValues.Date(time)),
        _ => Quoted(Convert.ToString(cell, CultureInfo.InvariantCulture)!),
    };

    private static string Quoted(string text)
    {
        var oneLine = text.AsSpan().ContainsAnyInRange('\0', '\x1F')
            ? string.Concat(text.ReplaceLineEndings(" ").Select(letter => letter < ' ' ? ' ' : letter))
            : text;
        return $"\"{oneLine.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }

    /// <summary>The columns of the table, and its first row of several cells. The lone cells above that row are titles.</summary>
    private (int[] Columns, int FirstRow) Survey()
    {
        var (used, firstRow) = (new SortedSet<int>(), -1);
        foreach (var (row, cells) in Rows().Index())
        {
            int[] filled = [.. Enumerable.Range(0, cells.Length).Where(column => IsFilled(cells[column]))];
            if (firstRow < 0 && filled.Length > 1)
            {
                firstRow = row;
                used.Clear();
            }

            used.UnionWith(filled);
            if (used.Count == cells.Length && (firstRow >= 0 || cells.Length == 1))
            {
                break;
            }
        }

        return ([.. used], firstRow);
    }

    /// <summary>Each row's cells, valid until the next is asked for.</summary>
    private IEnumerable<object?[]> Rows()
    {
        workbook.Reset();
        for (var passed = 0; passed < sheet; passed++)
        {
            workbook.NextResult();
        }

        var (rows, width) = (workbook.RowCount, workbook.FieldCount);
        if (!Limits.AllowsExpansion(file.PackedBytes, (long)rows * width) || rows > Limits.SheetRows || width > Limits.SheetColumns)
        {
            throw new InputException(
                $"{file.Name}, sheet {InputFile.Quote(workbook.Name)}: it spans {rows:N0} rows and {width:N0} columns, nearly all empty.",
                "Delete the cells that lie far from the table, or save the table as CSV.");
        }

        var cells = new object?[width];
        while (width > 0 && workbook.Read())
        {
            cancellation.ThrowIfCancellationRequested();
            long letters = 0;
            for (var column = 0; column < width; column++)
            {
                cells[column] = workbook.GetValue(column);
                letters += (cells[column] as string)?.Length ?? 0;
            }

            file.CheckExpansion(letters);
            yield return cells;
        }
    }

    private void Flush(StringBuilder text, ByteStore target)
    {
        target.Append(Encoding.UTF8.GetBytes(text.ToString()));
        text.Clear();
        file.CheckExpansion(target.Length);
    }
}
