using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace GapSafe.Formats.Detection;

/// <summary>A format that cannot be read, and the way from it to one that can.</summary>
internal sealed record ForeignFormat(string Name, string Conversion)
{
    public InputException Refusal(string path) => new($"{path} is {Name}, which cannot be read as a table.", Conversion);
}

/// <summary>Recognises the formats that people bring, and that have no reader.</summary>
internal static partial class ForeignFormats
{
    private const int TarMagicOffset = 257;

    private static readonly ForeignFormat Rds = new("an R object (.rds)", "Convert it in R: write.csv(readRDS(\"IN.rds\"), \"OUT.csv\")");
    private static readonly ForeignFormat RData =
        new("an R workspace (.RData)", "Convert it in R: write.csv(get(load(\"IN.RData\")[1]), \"OUT.csv\")");

    private static readonly ForeignFormat Matlab =
        new("a MATLAB file (.mat)", "Convert it in MATLAB: load IN.mat; writematrix(X, \"OUT.csv\")");
    private static readonly ForeignFormat Stata = ByPandas("a Stata file (.dta)", "read_stata(\"IN.dta\")");
    private static readonly ForeignFormat Json = ByDuckDb("JSON", "read_json('IN.json')");
    private static readonly ForeignFormat Pickle =
        new("a Python pickle", "If you trust it, convert it in Python: pandas.read_pickle(\"IN.pkl\").to_parquet(\"OUT.parquet\")");

    public static ForeignFormat NetCdf { get; } = new("NetCDF", "Give gridded data as a file of its own, neither packed nor piped.");

    public static ForeignFormat Archive(string name) => new(name, "Unpack it, and name the file that holds the data.");

    public static ForeignFormat ByPandas(string name, string read) =>
        new(name, $"Convert it in Python: pandas.{read}.to_csv(\"OUT.csv\")");

    /// <summary>Judges the first bytes, without their compression.</summary>
    public static ForeignFormat? OfBytes(ReadOnlySpan<byte> head)
    {
        if (!FileFormats.IsBinary(head))
        {
            return null;
        }

        return head switch
        {
            _ when head.StartsWith("X\n\0\0\0"u8) || head.StartsWith("B\n\x02\0"u8) || head.StartsWith("B\n\x03\0"u8) => Rds,
            _ when head.StartsWith("RDX2\n"u8) || head.StartsWith("RDX3\n"u8) => RData,
            _ when head.StartsWith("MATLAB "u8) => Matlab,
            _ when head.StartsWith("<stata_dta>"u8) => Stata,
            [>= 102 and <= 115, 1 or 2, 1, 0, ..] => Stata,
            _ when head.StartsWith("$FL2"u8) || head.StartsWith("$FL3"u8) => ByPandas("an SPSS file (.sav)", "read_spss(\"IN.sav\")"),
            [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC2, 0xEA, 0x81, 0x60, ..] =>
                ByPandas("a SAS file (.sas7bdat)", "read_sas(\"IN.sas7bdat\")"),
            _ when head.StartsWith("HEADER RECORD*******LIB"u8) => ByPandas("a SAS transport file (.xpt)", "read_sas(\"IN.xpt\")"),
            [0x6C, 0x1B, 0 or 1, ..] => ByPlink("PLINK 1 genotypes (.bed)", "--bfile IN"),
            [0x6C, 0x1B, ..] => ByPlink("PLINK 2 genotypes (.pgen)", "--pfile IN"),
            _ when HasAt(head, 16, "bgen"u8) => ByPlink("BGEN genotypes", "--bgen IN.bgen ref-first --sample IN.sample"),
            _ when head.StartsWith("BCF\x02"u8) => ByPlink("BCF genotypes", "--bcf IN.bcf"),
            [0x80, >= 2 and <= 5, not 0, ..] => Pickle,
            _ when head.StartsWith("GRIB"u8) => new("GRIB", "Convert it to NetCDF: cdo -f nc copy IN.grib OUT.nc"),
            [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] => NetCdf,
            [0x0E, 0x03, 0x13, 0x01, ..] => new("HDF4", "Convert it to NetCDF: ncks -4 IN.hdf OUT.nc"),
            _ when head.StartsWith("MuData"u8) => Hdf5Kinds.MuData,
            _ when head.StartsWith("FEA1"u8) => ByPandas("Feather version 1", "read_feather(\"IN.feather\")"),
            _ when head.StartsWith("PARE"u8) => new("encrypted Parquet", "Save it without encryption."),
            _ when head.StartsWith("SQLite format 3\0"u8) =>
                new("an SQLite database", "Export a table: sqlite3 -header -csv IN.db \"select * from NAME\" > OUT.csv"),
            _ when HasAt(head, 8, "DUCK"u8) => new("a DuckDB database", "Export a table: duckdb IN.db -c \"copy NAME to 'OUT.parquet'\""),
            _ when head.StartsWith("ORC"u8) => ByPandas("ORC", "read_orc(\"IN.orc\")"),
            _ when head.StartsWith("Obj\x01"u8) => ByDuckDb("Avro", "read_avro('IN.avro')"),
            _ when HasAt(head, 44, "PAAP"u8) => new("an fst file", "Convert it in R: write.csv(fst::read_fst(\"IN.fst\"), \"OUT.csv\")"),
            _ when HasAt(head, TarMagicOffset, "ustar"u8) => Archive("a tar archive"),
            [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => Archive("a 7z archive"),
            _ when head.StartsWith("Rar!\x1A"u8) => Archive("a RAR archive"),
            [0x04, 0x22, 0x4D, 0x18, ..] => Archive("compressed with LZ4"),
            [0x1F, 0x9D, ..] => Archive("compressed with Unix compress (.Z)"),
            [0x1F, 0x8B, ..] => Archive("compressed twice"),
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] or [0xFF, 0xD8, 0xFF, ..] => Document("an image"),
            _ when head.StartsWith("II*\0"u8) || head.StartsWith("MM\0*"u8) =>
                new("a TIFF image", "Convert a raster to NetCDF: gdal_translate -of netCDF IN.tif OUT.nc"),
            _ when head.StartsWith("%PDF-"u8) => Document("a PDF document"),
            _ => null,
        };
    }

    /// <summary>Judges the first lines of text. Each mark is more than a header of a table could hold by chance.</summary>
    public static ForeignFormat? OfText(ReadOnlySpan<byte> head) => head.TrimStart(" \t\r\n"u8) switch
    {
        var text when text.StartsWith("##fileformat=VCF"u8) => ByPlink("VCF genotypes", "--vcf IN.vcf"),
        var text when text.StartsWith("%PDF-"u8) => Document("a PDF document"),
        var text when text.StartsWith(@"{\rtf"u8) => Document("an RTF document"),
        var text when text.StartsWith("RDA2\nA\n"u8) || text.StartsWith("RDA3\nA\n"u8) => RData,
        var text when text.StartsWith("^DATABASE = "u8) || text.StartsWith("^SERIES = "u8) =>
            new("a GEO SOFT file", "Download the study's series matrix file instead."),
        var text when text.StartsWith("version https://git-lfs"u8) => new("a Git LFS pointer", "Fetch the data itself: git lfs pull"),
        [(byte)'<', ..] text when WebPage().IsMatch(Start(text)) =>
            new("a web page (HTML)", "If a download failed, fetch it again. Otherwise: pandas.read_html(\"IN\")[0].to_csv(\"OUT.csv\")"),
        var text when text.StartsWith("<?xml "u8) => ByPandas("XML", "read_xml(\"IN.xml\")"),
        [(byte)'{' or (byte)'[', ..] text when IsJson(text) => Json,
        [(byte)'A', (byte)'\n', ..] text when AsciiRds().IsMatch(Start(text)) => Rds,
        [(byte)'%' or (byte)'@', ..] text when Arff().IsMatch(Start(text)) =>
            new("ARFF", "Convert it in R: write.csv(foreign::read.arff(\"IN.arff\"), \"OUT.csv\")"),
        _ => null,
    };

    /// <summary>Judges the names in a zip archive.</summary>
    public static ForeignFormat? OfEntries(IEnumerable<string> names) =>
        names.Select(OfEntry).FirstOrDefault(format => format is not null);

    private static ForeignFormat? OfEntry(string name) => name switch
    {
        "META-INF/manifest.xml" => new("an OpenDocument file (.ods)", "Save it as .xlsx or CSV: soffice --convert-to xlsx IN.ods"),
        "xl/workbook.bin" => new("a binary Excel workbook (.xlsb)", "Save it as .xlsx or CSV."),
        "Index/Document.iwa" => new("an Apple Numbers document", "Export it as .xlsx or CSV."),
        "word/document.xml" or "ppt/presentation.xml" => Document("a Word or PowerPoint document"),
        _ when name.EndsWith("/data.pkl", StringComparison.Ordinal) =>
            new("a PyTorch file", "Convert it in Python: numpy.save(\"OUT.npy\", torch.load(\"IN.pt\").numpy())"),
        _ => null,
    };

    private static ForeignFormat ByDuckDb(string name, string read) =>
        new(name, $"Convert it: duckdb -c \"copy (from {read}) to 'OUT.parquet'\"");

    private static ForeignFormat ByPlink(string name, string input) => new(name, $"Convert it: plink2 {input} --export A --out OUT");

    private static ForeignFormat Document(string name) => new(name, "Copy its table into a spreadsheet, and save that as .xlsx or CSV.");

    private static bool HasAt(ReadOnlySpan<byte> head, int offset, ReadOnlySpan<byte> magic) =>
        head.Length > offset && head[offset..].StartsWith(magic);

    private static string Start(ReadOnlySpan<byte> text) => Encoding.Latin1.GetString(text);

    /// <summary>Whether the text is objects and arrays as far as it goes. A header such as [a],[b] or [1] [2] is not.</summary>
    private static bool IsJson(ReadOnlySpan<byte> text)
    {
        var state = new JsonReaderState(new JsonReaderOptions { AllowMultipleValues = true });
        var reader = new Utf8JsonReader(text, isFinalBlock: false, state);
        try
        {
            while (reader.Read())
            {
                // Python writes NaN, which is not JSON, so a first name settles it.
                if (reader.TokenType == JsonTokenType.PropertyName || reader.CurrentDepth > 1)
                {
                    return true;
                }

                if (reader.CurrentDepth == 0 && reader.TokenType is JsonTokenType.Number or JsonTokenType.String)
                {
                    return false;
                }
            }

            return text.Contains((byte)',');
        }
        catch (JsonException)
        {
            return false;
        }
    }

    [GeneratedRegex(
        @"\A<(!doctype\s+html|html[\s>]|!--|(head|body|table)(\s+\w+=|>\s*<(meta|title|tr|thead|tbody|div|p|h1)\b))",
        RegexOptions.IgnoreCase)]
    private static partial Regex WebPage();

    // The last number is the oldest version of R that can read the file.
    [GeneratedRegex(@"\AA\n(2\n[0-9]{6}\n131840|3\n[0-9]{6}\n197888)\n")]
    private static partial Regex AsciiRds();

    [GeneratedRegex(@"\A(?>%[^\n]*\n\s*)*@relation\s[^\n]*\n\s*(?>%[^\n]*\n\s*)*@attribute\s", RegexOptions.IgnoreCase)]
    private static partial Regex Arff();
}
