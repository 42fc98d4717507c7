using System.IO.Compression;
using System.Text;
using GapSafe.Formats;
using GapSafe.Formats.Tables;

namespace GapSafe.Tests;

/// <summary>Looks at a file as its reader gives it, before any column has a role.</summary>
public abstract class RawTableTest : ReaderTest
{
    /// <summary>A file that Fixtures/make_fixtures.py wrote.</summary>
    private protected static byte[] Fixture(string name)
    {
        var path = Path.Combine(Repository.Root, "tests", "Formats.Tests", "Fixtures", $"{name}.gz");
        using var gzip = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        gzip.CopyTo(bytes);
        return bytes.ToArray();
    }

    private protected static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private protected static byte[] Zip(params (string Name, byte[] Bytes)[] files)
    {
        using var buffer = new MemoryStream();
        using (var archive = new ZipArchive(buffer, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in files)
            {
                using var entry = archive.CreateEntry(name).Open();
                entry.Write(bytes);
            }
        }

        return buffer.ToArray();
    }

    private protected static (string Name, byte[] Bytes)[] Unzip(byte[] zip)
    {
        using var archive = new ZipArchive(new MemoryStream(zip));
        return [.. archive.Entries.Select(entry => (entry.FullName, new BinaryReader(entry.Open()).ReadBytes((int)entry.Length)))];
    }

    private protected static string Row(int row, params (string Column, object Value)[] cells) =>
        $"<row r=\"{row}\">" + string.Concat(cells.Select(cell => cell.Value is string
            ? $"<c r=\"{cell.Column}{row}\" t=\"inlineStr\"><is><t>{cell.Value}</t></is></c>"
            : $"<c r=\"{cell.Column}{row}\"><v>{cell.Value}</v></c>")) + "</row>";

    /// <summary>The fixture with other rows in its first sheet.</summary>
    private protected static byte[] Workbook(params string[] rows)
    {
        const string Namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
        var sheet = Bytes($"<worksheet xmlns=\"{Namespace}\"><sheetData>{string.Concat(rows)}</sheetData></worksheet>");
        return Zip([.. Unzip(Fixture("study.xlsx")).Select(part => part.Name == "xl/worksheets/sheet1.xml" ? (part.Name, sheet) : part)]);
    }

    /// <summary>Reads the file to be held and to be streamed, which must give the same.</summary>
    private protected static Cells Read(string path, ReadHints? hints = null)
    {
        var (held, streamed) = (Read(path, hints, streaming: false), Read(path, hints, streaming: true));
        Assert.Equal(held.Columns.Values, streamed.Columns.Values);
        return held;
    }

    private protected static Cells Read(string path, ReadHints? hints, bool streaming)
    {
        using var files = new DataFiles([path], streaming, threads: streaming ? 3 : 1, CancellationToken.None);
        return new Cells(files.ReadTable(hints ?? new ReadHints()));
    }

    private protected Cells Read(byte[] bytes, ReadHints? hints = null) => Read(Write(bytes), hints);

    private protected void AssertRefused(byte[] bytes, params string[] parts) => AssertRefused(() => Read(bytes), parts);

    /// <summary>A table's cells as numbers, strings and nulls. A vector's columns are named by their index.</summary>
    private protected sealed class Cells
    {
        private const int MostCells = 1 << 20;

        public Cells(RawTable table)
        {
            Table = table;
            var isSmall = (long)table.Store.Rows * table.Store.Columns <= MostCells;
            foreach (var column in table.Columns.Where(column => column.Unreadable is null && isSmall))
            {
                foreach (var slot in column.Slots)
                {
                    object? Value(double cell) => column.IsWord(cell) ? column.Words.Text(cell) : double.IsNaN(cell) ? null : cell;
                    Columns[column.Width is null ? column.Name : $"{column.Name}[{slot - column.First}]"] =
                        [.. table.CellsOf(slot).Select(Value)];
                }
            }

            Notes = (table.RowNotes ?? table.ColumnNotes) is { } notes ? new Cells(notes) : null;
        }

        public RawTable Table { get; }

        public Cells? Notes { get; }

        public OrderedDictionary<string, object?[]> Columns { get; } = [];

        public object?[] this[string name] => Columns[name];

        public string[] Texts(string name) =>
            Table.Find(name)!.Texts is { } texts ? [.. Enumerable.Range(0, texts.Count).Select(row => texts[row])] : [];
    }
}
