namespace GapSafe.Tests.Text;

public sealed class SeriesMatrixTests : RawTableTest
{
    internal const string Series = """
        !Series_title|"A "quoted" study"

        !Sample_title|"first"|"second"|"third"
        !Sample_geo_accession|"GSM1"|"GSM2"|"GSM3"
        !Sample_characteristics_ch1|"age: 54"|"sex: F"|"age: 61.5"
        !Sample_characteristics_ch1|"sex: M"|""|"sex: F"
        !Sample_characteristics_ch1|"time: 10:30"|"smoker"|"sex: unsure"
        !series_matrix_table_begin
        "ID_REF"|"GSM1"|"GSM3"|"GSM2"
        "1007_s_at"|1.5|2.5|3.5
        0042|null||6
        !series_matrix_table_end

        """;

    [Theory]
    [InlineData("\t", "\n")]
    [InlineData("\t", "\t\t\r\n")]
    [InlineData(",", "\n")]
    public void The_table_comes_with_the_characteristics_of_its_samples(string delimiter, string lineEnd)
    {
        var table = Read(Bytes(Series.Replace("|", delimiter, StringComparison.Ordinal).Replace("\n", lineEnd, StringComparison.Ordinal)));

        Assert.True(table.Table is { HasFeaturesInRows: true, Columns: [{ IsRowLabels: true }, ..] });
        Assert.Equal(["1007_s_at", "0042"], table.Texts("ID_REF"));
        Assert.Equal([[1.5, null], [2.5, null], [3.5, 6.0]], table.Columns.Values.Skip(1));
        Assert.EndsWith("line 11, column \"GSM1\"", table.Table.Place(1, 1), StringComparison.Ordinal);
        Assert.Equal(["first", "third", "second"], table.Notes!["title"]);
        Assert.Equal([54.0, 61.5, null], table.Notes["age"]);
        Assert.Equal(["M", "F", "F"], table.Notes["sex"]);
        Assert.Equal([null, "unsure", null], table.Notes["sex_2"]);
        Assert.Equal(["10:30", null, null], table.Notes["time"]);
        Assert.Equal([null, null, "smoker"], table.Notes["characteristics_ch1"]);
    }

    [Fact]
    public void A_characteristic_is_a_target_once_the_table_is_transposed()
    {
        var request = Table(Series.Replace("null|", "4|5", StringComparison.Ordinal).Replace('|', '\t'), "sex");
        AssertRefused(request, "--transpose");

        var data = Load(request with { Transpose = true });

        Assert.Equal(["1007_s_at", "0042"], NamesOf(data));
        Assert.Equal([[1.5, 4], [2.5, 5], [3.5, 6]], RowsOf(data.Features));
        Assert.Equal([1, 0, 0], data.Side.Targets.Values);
    }

    [Theory]
    [InlineData("!series_matrix_table_end", "", "lacks its last line")]
    [InlineData("!series_matrix_table_begin", "", "ends before its table")]
    [InlineData("|3.5", "", "line 10: the row has fewer values")]
    [InlineData("|3.5", "|3.5|4", "line 10: the row has more values")]
    [InlineData("\"ID_REF\"|\"GSM1\"", "\"ID_REF\"|\"GSM9\"", "does not list \"GSM9\"")]
    [InlineData("\"1007_s_at\"|1.5|2.5|3.5\n0042|null||6\n", "", "supplementary files")]
    public void A_faulty_file_is_refused(string part, string replacement, string finding) =>
        AssertRefused(Bytes(Series.Replace(part, replacement, StringComparison.Ordinal).Replace('|', '\t')), finding);
}
