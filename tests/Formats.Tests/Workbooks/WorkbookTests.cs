using GapSafe.Formats;

namespace GapSafe.Tests.Workbooks;

public sealed class WorkbookTests : RawTableTest
{
    [Theory]
    [InlineData("study.xlsx")]
    [InlineData("study.xls")]
    public void A_sheet_is_read_below_its_title_with_each_kind_of_cell(string name)
    {
        var table = Read(Fixture(name));

        Assert.Equal(["id", "y", "day", "smokes", "dose", "ratio of two"], table.Columns.Keys);
        Assert.Equal(["p \"1\"", "123456789012345", "p3"], table.Texts("id"));
        Assert.Equal([0.1, 2.0, 3.0], table["y"]);
        Assert.Equal(["2020-01-02", "2020-01-02 03:04:05", "1999-12-31"], table["day"]);
        Assert.Equal(["true", "false", "true"], table["smokes"]);
        Assert.Equal([1.5, 7.0, 8.0], table["dose"]);
        Assert.Equal([1.0 / 3, null, 1e-300], table["ratio of two"]);
        Assert.EndsWith("sheet \"Visits\", row 6, column \"y\"", table.Table.Place(1, 1), StringComparison.Ordinal);
        Assert.Contains("--sheet chooses among \"Visits\", \"Other\", \"Blank\"", table.Table.Notices[0], StringComparison.Ordinal);
        Assert.Contains("begins on row 3", table.Table.Notices[1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("study.xlsx")]
    [InlineData("study.xls")]
    public void A_sheet_is_chosen_by_name(string name)
    {
        var request = new DataRequest([Write(Fixture(name))]) { Target = "y" };
        Assert.Equal([[2], [4]], RowsOf(Load(request with { Sheet = "other" }).Features));
        AssertRefused(request with { Sheet = "Third" }, "no sheet \"Third\"", "\"Visits\", \"Other\", \"Blank\"");
        AssertRefused(request with { Sheet = "Blank" }, "sheet \"Blank\" is empty", "--sheet");
    }

    [Fact]
    public void Delimiters_within_cells_divide_nothing()
    {
        var table = Read(Workbook(
            Row(1, ("A", "y"), ("B", "list")),
            Row(2, ("A", 1), ("B", "1,2,3,4,5")),
            Row(3, ("A", 2), ("B", "6,7,8,9,0"))));
        Assert.Equal(["1,2,3,4,5", "6,7,8,9,0"], table["list"]);
    }

    [Fact]
    public void A_lone_heading_stays_over_its_column()
    {
        var table = Read(Workbook(Row(1, ("B", "y")), Row(2, ("A", "p"), ("B", 5)), Row(3, ("A", "q"), ("B", 6))));
        Assert.Equal([5.0, 6.0], table["y"]);
        Assert.True(table.Table.Columns[0].IsRowLabels);
    }

    [Fact]
    public void A_sheet_of_one_column_is_a_side_file()
    {
        var targets = Write(Workbook(Row(1, ("C", "y")), Row(2, ("C", 5)), Row(3, ("C", 6))));
        Assert.Equal([5, 6], Load(new DataRequest([Write("a,b\n1,2\n3,4\n")]) { TargetFile = targets }).Side.Targets.Values);
    }

    [Fact]
    public void A_workbook_that_claims_or_expands_to_too_much_is_refused()
    {
        AssertRefused(Workbook(Row(1, ("A", "y")), Row(1_048_576, ("XFD", 1))), "1,048,576 rows and 16,384 columns");
        AssertRefused(Workbook(Row(2_000_000_000, ("A", 1))), "2,000,000,000 rows");
        AssertRefused(Workbook(new string(' ', 70 << 20)), "expands to more than");
    }
}
