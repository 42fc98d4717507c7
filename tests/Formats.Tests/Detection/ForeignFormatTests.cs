using System.Text;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.Detection;

public sealed class ForeignFormatTests : RawTableTest
{
    [Theory]
    [InlineData("X\n\0\0\0\u0003\0\u0004\u0002\u0002", ".rds", "readRDS")]
    [InlineData("A\n3\n262658\n197888\n5\nUTF-8\n", ".rds", "readRDS")]
    [InlineData("RDX3\nX\n\0\0\0\u0003", ".RData", "load(")]
    [InlineData("MATLAB 5.0 MAT-file, Platform: posix\0\u0001IM", "MATLAB", "writematrix")]
    [InlineData("<stata_dta><header><release>118</release><K>\u0002\0", "Stata", "read_stata")]
    [InlineData("r\u0002\u0001\0\u0003\0", "Stata", "read_stata")]
    [InlineData("$FL2@(#) SPSS DATA FILE\u0002\0", "SPSS", "read_spss")]
    [InlineData("\0\0\0\0\0\0\0\0\0\0\0\0\u00c2\u00ea\u0081`", "SAS", "read_sas")]
    [InlineData("l\u001b\u0001\u00ff", ".bed", "plink2 --bfile")]
    [InlineData("l\u001b\u0010\u0002\0", ".pgen", "plink2 --pfile")]
    [InlineData("\u0014\0\0\0\u0014\0\0\0\u0001\0\0\0\u0001\0\0\0bgen", "BGEN", "plink2 --bgen")]
    [InlineData("BCF\u0002\u0002", "BCF", "plink2 --bcf")]
    [InlineData("##fileformat=VCFv4.2\n#CHROM\tPOS\n1\t2\n", "VCF", "plink2 --vcf")]
    [InlineData("{\"a\": NaN}\n{\"a\": 2}\n", "JSON", "read_json")]
    [InlineData("[\n [1, 2],\n [3, 4]\n]", "JSON", "read_json")]
    [InlineData("[1, 2]\n[3, 4]\n", "JSON", "read_json")]
    [InlineData("\u0080\u0004\u0095\u0010\0", "pickle", "read_pickle")]
    [InlineData("GRIB\0\0\0\u0002", "GRIB", "cdo")]
    [InlineData("FEA1\0\0\0\0", "Feather version 1", "read_feather")]
    [InlineData("SQLite format 3\0", "SQLite", "sqlite3")]
    [InlineData("ORC\u0011\0", "ORC", "read_orc")]
    [InlineData("Obj\u0001\u0004", "Avro", "read_avro")]
    [InlineData("7z\u00bc\u00af'\u001c\0\u0004", "7z", "Unpack")]
    [InlineData("\n<!DOCTYPE html>\n<html>", "HTML", "fetch it again")]
    [InlineData("<?xml version=\"1.0\"?><a/>", "XML", "read_xml")]
    [InlineData("%PDF-1.7\n", "PDF", "spreadsheet")]
    [InlineData("% Iris\n@RELATION iris\n\n@ATTRIBUTE a REAL\n", "ARFF", "read.arff")]
    public void A_format_without_a_reader_is_named_with_a_conversion(string start, string name, string conversion)
    {
        var bytes = Encoding.Latin1.GetBytes(start);
        AssertRefused(Matrix(bytes, 1), name, conversion);
        AssertRefused(Gzip(bytes), name, conversion);
    }

    [Fact]
    public void Marks_that_lie_further_in_are_found()
    {
        AssertRefused([.. new byte[257], .. "ustar"u8], "tar archive");
        AssertRefused([.. new byte[44], .. "PAAP"u8], "fst");
        AssertRefused(Zip(("mimetype", [1]), ("META-INF/manifest.xml", [1])), ".ods", "xlsx");
    }

    [Theory]
    [InlineData("PAR1,b")]
    [InlineData("ARROW1,b")]
    [InlineData("ORC,b")]
    [InlineData("GRIB,b")]
    [InlineData("MATLAB score,b")]
    [InlineData("FEA1,FEA2")]
    [InlineData("<DATE>,<OPEN>")]
    [InlineData("<table>,<body>")]
    [InlineData("[Ca],[Mg]")]
    [InlineData("[1],[2]")]
    [InlineData("{a},{b}")]
    [InlineData("%fat,@relation")]
    public void No_header_is_mistaken_for_a_signature(string header)
    {
        var text = $"{header}\n1,2\n3,4\n";
        Assert.All(
            [Bytes(text), Encoding.Unicode.GetBytes(text), Gzip(Bytes(text))],
            bytes => Assert.Equal(header.Split(','), Read(bytes).Columns.Keys));
    }

    [Theory]
    [InlineData("A\n2\n3\n")]
    [InlineData("[1] [2]\n3 4\n5 6\n")]
    public void Nor_is_one_that_begins_as_an_R_object_or_JSON_does(string text) => Assert.Equal(2, Read(Bytes(text)).Table.Store.Rows);
}
