using GapSafe.Formats;

namespace GapSafe.Tests.Tables;

/// <summary>Cells and rows that are not the plain numbers which they seem to be.</summary>
public sealed class CellMeaningTests : ReaderTest
{
    private const string Sales = "city,area,y\nLyon,10.5,100\nGraz,20.25,250\nLyon,30,300\nGraz,5,70\n";

    [Theory]
    [InlineData(".", null)]
    [InlineData("None", null)]
    [InlineData("-9", "-9")]
    [InlineData("-99.990", "-99.99")]
    [InlineData("n.d.", "n.d.")]
    public void Other_spellings_of_a_missing_value_hold_for_new_rows_too(string cell, string? option)
    {
        var request = Table($"y,a\n1,2\n2,{cell}\n3,4\n{cell},9\n") with { Missing = MissingPolicy.Mean, MissingValues = option is null ? null : [option] };
        var data = Load(request);
        Assert.Equal([[2], [3], [4]], RowsOf(data.Features));
        Assert.Equal([[3]], RowsOf(LoadNew(Write($"b,a\n1,{cell}\n"), data).Features));
        Assert.Null(data.Description.Warnings);
    }

    [Fact]
    public void None_is_a_level_among_levels() =>
        Assert.Equal(["drug=A", "drug=None", "pets=1", "pets=None"], NamesOf(Load(Table("y,drug,pets\n1,None,None\n2,A,1\n3,A,None\n"))));

    [Fact]
    public void A_code_is_found_in_floats_and_in_sparse_data()
    {
        var floats = Matrix(SampleFiles.Npy<float>("<f4", "3, 1", [1, -99.99f, 3]), 3);
        var sparse = new DataRequest([Write("1 1:1\n2 1:-99.99\n3 1:3\n")]);
        foreach (var request in new[] { floats, sparse })
        {
            Assert.Equal([[1], [3]], RowsOf(Load(request with { MissingValues = ["-99.99"], Missing = MissingPolicy.DropRows }).Features));
        }
    }

    [Theory]
    [InlineData("y,a\n1,5\n2,6\n-9,7\n2,8\n", "-9")]
    [InlineData("y,a\n1,-0.5\n2,-99.99\n3,1.2\n4,0.3\n", "-99.99")]
    [InlineData("y,a\n1,52000\n2,-999\n3,0\n4,91000\n", "-999")]
    [InlineData("y,a\n1,3\n2,99\n3,5\n4,99\n", "99")]
    public void A_usual_code_far_from_the_other_values_is_warned_of(string text, string code) =>
        Assert.Contains($"--missing-values {code} ", Assert.Single(Load(Table(text)).Description.Warnings!).Remedy, StringComparison.Ordinal);

    [Theory]
    [InlineData("y,a\n1,-9\n2,-7\n3,12\n4,3\n")]
    [InlineData("y,a\n1,99\n2,71\n3,40\n4,99\n")]
    [InlineData("y;a\n1.25;8.434\n2;850\n3;2.400\n")]
    [InlineData("y,a\n1,8.434\n2,850\n3,2.400\n")]
    public void Ordinary_numbers_are_not(string text) => Assert.Null(Load(Table(text)).Description.Warnings);

    [Fact]
    public void Points_that_may_separate_thousands_are_warned_of_where_the_column_is_used()
    {
        var request = Table("income;a;y\n8.434;0;16868\n850;1;1700\n2.400;2;4800\n");
        Assert.Contains("column \"income\"", Assert.Single(Load(request).Description.Warnings!).Problem, StringComparison.Ordinal);
        Assert.Null(Load(request with { Drop = ["income"] }).Description.Warnings);
    }

    [Theory]
    [InlineData("Total,65.75,720\n")]
    [InlineData("Summe:,66,720\n")]
    [InlineData(",65.75,720\n")]
    [InlineData("Total,,720\nMean,16.44,180\n")]
    public void Closing_rows_of_sums_are_left_out(string ending)
    {
        var data = Load(Table(Sales + ending));
        Assert.Equal(Load(Table(Sales)).Description.Hash, data.Description.Hash);
        Assert.Contains(data.Description.Notices, notice => notice.Contains("line 6") && notice.Contains("left out"));
        Assert.EndsWith("with totals.", data.Description.RowsInWords());
    }

    [Theory]
    [InlineData("city,area,y\nTotal,65.75,720\nLyon,10.5,100\nGraz,20.25,250\nLyon,30,300\nGraz,5,70\n")]
    [InlineData("city,area,y\nLyon,10.5,100\nGraz,20.25,250\nSubtotal,30.75,350\nLyon,30,300\nGraz,5,70\nSouth Total,35,370\n")]
    [InlineData(Sales + "Total,65.75,720\nSource: a survey,,\n")]
    public void So_are_named_totals_in_any_place(string text) =>
        Assert.Equal(Load(Table(Sales)).Description.Hash, Load(Table(text) with { Missing = MissingPolicy.DropRows }).Description.Hash);

    [Theory]
    [InlineData(Sales + "Graz,7,720\n")]
    [InlineData(Sales + "Max,16.44,180\n")]
    [InlineData("a,b,y\n-1,-1,3\n1,-1,4\n-1,1,6\n1,1,8\n0,0,5\n")]
    public void A_last_row_that_only_looks_like_a_summary_stays(string text)
    {
        var data = Load(Table(text));
        Assert.Equal(5, data.Features.Rows);
        Assert.Null(data.Description.Warnings);
    }

    [Fact]
    public void Levels_that_look_like_numbers_become_indicators_on_request()
    {
        var request = Table("y,chr,a\n1,1,5\n2,X,6\n3,2,7\n4,1,8\n");
        AssertRefused(request, "--categorical chr");
        var data = Load(request with { Categorical = ["chr"], Unpenalized = ["CHR"] });
        Assert.Equal(["chr=1", "chr=2", "chr=X", "a"], NamesOf(data));
        Assert.Equal([0, 0, 0, 1], data.Side.PenaltyFactors!);
        Assert.Equal([[0, 1, 0, 9]], RowsOf(LoadNew(Write("a,chr\n9,2\n"), data).Features));
        Assert.Equal(["1", "2", "X"], Load(request with { Target = "chr", Categorical = ["chr"] }).Side.Targets.Classes!);
        AssertRefused(request with { Categorical = ["chr", "b"] }, "--categorical", "\"b\"");
        AssertRefused(request with { Categorical = ["chr"], Unpenalized = ["y"] }, "not a feature");
    }

    [Theory]
    [InlineData("a,b,y,\n1.5,-20,3\n4,0.5,6\n")]
    [InlineData("a b y\n1.500D+00 -2.0d+01 3\n4 5.000D-01 6\n")]
    public void A_header_that_ends_in_a_delimiter_and_Fortran_exponents_are_read(string text) =>
        Assert.Equal([[1.5, -20], [4, 0.5]], RowsOf(Load(Table(text)).Features));

    [Theory]
    [InlineData("900,902,904\n1.5,2,3\n")]
    [InlineData("904,900,902\n3,1.5,2\n")]
    [InlineData("902,y,904,900\n2,7,3,1.5\n")]
    [InlineData("sample,904,902,900\nk,3,2,1.5\n")]
    [InlineData("1.5,2,3\n")]
    public void Numbers_may_name_the_columns_of_new_rows(string text) =>
        Assert.Equal([[1.5, 2, 3]], RowsOf(LoadNew(Write(text), Load(Table("900,902,904,y\n1,2,3,4\n5,6,7,9\n"))).Features));

    [Theory]
    [InlineData("sample,900,902,904", "s{0},")]
    [InlineData(",900,902,904", "{0},")]
    [InlineData("900,902,904", "")]
    public void A_header_of_wavelengths_is_no_row(string header, string label)
    {
        var rows = Enumerable.Range(0, 6).Select(row => $"{string.Format(null, label, row)}0.{row},0.{row + 1},0.{9 - row}\n");
        Assert.Equal(["900", "902", "904"], NamesOf(Load(new([Write($"{header}\n{string.Concat(rows)}")]) { TargetFile = Write("1\n2\n3\n4\n5\n6\n") })));
    }
}
