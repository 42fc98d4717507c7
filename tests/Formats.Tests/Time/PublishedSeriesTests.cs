using System.Globalization;
using System.Text;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;
using GapSafe.Tests.Gridded;

namespace GapSafe.Tests.Time;

public sealed class PublishedSeriesTests : SeriesTest
{
    private const string Names = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC";
    private const string Full = "1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 9.5 10.5 11.5 12.5";

    public static TheoryData<string> LayoutNames() => [.. IndexLayouts.All.Keys.Where(name => !IndexLayouts.All[name].IsPlain)];

    [Theory, MemberData(nameof(LayoutNames))]
    public void Each_layout_gives_every_month_its_value_in_any_encoding(string layout)
    {
        var text = IndexLayouts.Write(layout, Enumerable.Range(1998, 4));
        byte[][] files =
        [
            Encoding.UTF8.GetBytes(text),
            Encoding.Latin1.GetBytes(text.Replace('\n', '\r')),
            Encoding.Unicode.GetBytes(text.Replace("\n", "\r\n")),
        ];
        var months = Enumerable.Range(1998 * 12, 48).Select(month => (Year: month / 12, Month: (month % 12) + 1)).ToList();
        Assert.All(files.Select(file => Published(Write(file))), table =>
        {
            Assert.Equal(months.Select(month => $"{month.Year}-{month.Month:00}"), DatesOf(table!));
            Assert.Equal(months.Select(month => IndexLayouts.Value(month.Year, month.Month)), table!.CellsOf(1));
        });
    }

    [Theory]
    [InlineData($"2018 2019|2018 {Full}|2019 1.5 -99.99 -9.9 1 1 1 1 1 1 1 1 1|-99.99|1981 2010|notes", "1.5 NaN -9.9 1 1 1 1 1 1 1 1 1")]
    [InlineData($"YEAR {Names}|2018 {Full}|2019 1.2-999.9-999.9", "1.2 -999.9 -999.9")]
    [InlineData($"Missing values: -999.9|{Names}|2018 {Full}|2019-999.9 1.2", "NaN 1.2")]
    [InlineData($"Year {Names} J-D|2018 {Full} 7|2019 .5 *** *** *** *** *** *** *** *** *** *** -.5 ****",
        "0.5 NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN -0.5")]
    [InlineData($"2018 {Full} 7|2018 9 9 9 9 9 9 9 9 9 9 9 9|2019 .5 0 0 0 0 0 0 0 0 0 0 0 .5|2019 9 9 0 0 0 0 0 0 0 0 0 0",
        "0.5 0 NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN")]
    public void A_last_year_may_be_short_and_only_declared_codes_are_missing(string lines, string lastYear)
    {
        var table = Published(Write(lines.Replace('|', '\n')))!;
        Assert.Equal(lastYear, string.Join(' ', table.CellsOf(1)[12..].Select(value => value.ToString(CultureInfo.InvariantCulture))));
        Assert.Equal("2019-02", DatesOf(table)[13]);
        Assert.EndsWith(", Feb", table.RowPlace(13), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData($"ANOMALY|YEAR {Names}|2018 {Full}|STANDARDIZED|YEAR {Names}|2018 {Full}",
        "several tables: 2018 is on line 3, and again on line 6")]
    [InlineData("% air|% Year, Month, v|2018 1 0.5|2018 2 0.5|% water|2018 1 0.7|2018 2 0.7",
        "several tables: 2018-01 is on line 3, and again on line 6")]
    [InlineData($"2018 {Full}|2018 {Full}", "2018 is on line 1, and again on line 2")]
    [InlineData($"2017 1.5 2.5|2018 {Full}|2019 {Full}", "line 1: 2017 has 2 values")]
    [InlineData($"2018 {Full}|2019 1.5 2.5           4.5", "line 2: 2019 has 3 values")]
    [InlineData($"YEAR {Names}|2018 {Full} 13.5|2019 {Full}", "line 2: 2018 has 13 values")]
    [InlineData($"2017 {Full}|2O18 {Full}|2019 {Full}", "line 2: \"2O18\" is not a year")]
    [InlineData($"2018 {Full}|2019 1 2 3 x 5 6 7 8 9 10 11 12", "line 2, Apr: \"x\" is not a number")]
    [InlineData($"Year Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep|2018 {Full}", "the months begin with Oct")]
    [InlineData("An index|of ours|2018 1 0.5|2018 2|2018 3 0.5|2018 4 0.5", "line 4: the row has 2 fields")]
    [InlineData($"2018 {Full}|2019 (1) (2) (3) (4) (5) (6) (7) (8) 9 10 11 12", "line 2, Jan: \"(1)\" is not a number")]
    [InlineData($"2018 {Full}|2019 1 M M M M M M M M M M M", "line 2, Feb: \"M\" is not a number")]
    [InlineData($"2018 {Full}|2019 1 2 \"3 4 5 6 7 8 9 10 11 12", "line 2, Mar")]
    [InlineData("Ours|date,v|2018-01,0.5|2018-02x0.1|2018-03,0.5|2018-04,0.5", "line 4: the row has 1 field")]
    public void A_doubtful_table_is_refused_by_its_line(string lines, string cause) =>
        AssertRefused(() => Published(Write(lines.Replace('|', '\n')))!, cause);

    [Theory]
    [InlineData("date,nino|2019-01-01,0.5|2019-02-01,0.7")]
    [InlineData("0.5|0.7|0.1")]
    [InlineData("Weights|of the samples|a 0.5|b 0.7")]
    [InlineData($"year a b c d e f g h i j k l|2018 {Full}|2019 {Full}")]
    [InlineData("2018 1 1 1 1 1 1 1 1 1 1 1 1|2018 2 1 1 1 1 1 1 1 1 1 1 1")]
    [InlineData($"2018 {Full} 0.1|2019 {Full} 0.3")]
    [InlineData($"year month {Names}|2018 1 1 0 0 0 0 0 0 0 0 0 0 0|2018 2 0 1 0 0 0 0 0 0 0 0 0 0")]
    public void Ordinary_tables_are_left_to_their_reader(string lines) => Assert.Null(Published(Write(lines.Replace('|', '\n'))));

    [Fact]
    public void Beside_undated_data_no_text_is_a_series() =>
        Assert.Null(Published(Write($"2018 {Full}\n2019 {Full}\n"), datesExpected: false));

    [Fact]
    public void Headings_in_a_comment_name_the_series()
    {
        var table = Published(
            Write("% It's \"new\n% Year, Month, Anomaly, Unc., Anomaly\n\n 1850 1 -0.5 0.4 NaN\n 1850 2 -0.1 0.3 0.2\n"))!;
        Assert.Equal(["date", "Anomaly", "Unc.", "Anomaly.1"], table.Columns.Select(column => column.Name));
        Assert.Equal([0.4, 0.3], table.CellsOf(2));
    }

    [Fact]
    public void A_row_with_a_bad_cell_is_not_taken_for_prose()
    {
        var table = Published(
            Write("Our index\nin kelvin\ndate,v\n2018-01,(0.5)\n2018-02,0.1\n2018-03,0.2\n2018-04,0.3\n2018-05,n.d.\n"))!;
        Assert.Equal(5, table.Store.Rows);
        Assert.Equal(["(0.5)", "n.d."], table.Columns[1].Words.Texts);
    }

    [Fact]
    public void A_table_from_another_reader_is_lengthened_by_its_headings()
    {
        var wide = "Apr,Aug,Dec,Feb,Jan,Jul,Jun,Mar,May,Nov,Oct,Sep,year|4,8,12,2,1,7,6,3,5,11,10,9,2018";
        Assert.Equal(Enumerable.Range(1, 12).Select(month => (double)month), WithTable(wide, table => Lengthened(table).CellsOf(1)));
        Assert.True(WithTable($"year a b c d e f g h i j k l|2018 {Full}", table => Lengthened(table) == table));
    }

    [Fact]
    public void A_NetCDF_series_is_dated_by_its_periods_and_a_grid_is_refused()
    {
        var grid = new GridFile("nino", [91, 121, 152]) { Bounds = [60, 91, 91, 121, 121, 152] };
        var point = grid with { Latitudes = [0], Longitudes = [5] };
        var table = Published(point.Write(Path.Combine(Root, "nino.nc")), datesExpected: false)!;
        Assert.Equal(["date", "nino"], table.Columns.Select(column => column.Name));
        Assert.Equal(["2000-03", "2000-04", "2000-05"], DatesOf(table));
        Assert.Equal([5, 1005, 2005], table.CellsOf(1));
        AssertRefused(() => Published(grid.Write(Path.Combine(Root, "grid.nc")))!, "nino(time, lat, lon)", "cdo fldmean");
    }

    private static RawTable Lengthened(RawTable table) => PublishedSeries.Lengthened(table, () => new ByteStore());

    private static string[] DatesOf(RawTable table) =>
        [.. Enumerable.Range(0, table.Store.Rows).Select(row => table.Columns[0].Texts![row])];
}
