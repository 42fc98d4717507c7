using System.Text.Json;
using GapSafe.Formats;

namespace GapSafe.Tests.Tables;

public sealed class NewTableTests : ReaderTest
{
    private const string Fitted = "y,=a,site,b\n1,2,north,10\n2,4,east,20\n3,9,north,30\n";

    [Fact]
    public void Columns_match_by_name_and_need_no_target() =>
        Assert.Equal([[7, 1, 0, 8]], RowsOf(LoadNew(Write("B;id;site;=a\n8;k1;east;7\n"), Load(Table(Fitted))).Features));

    [Fact]
    public void An_unseen_level_counts_as_none_with_a_notice()
    {
        var data = LoadNew(Write("=a,site,b\n1,west,2\n3,north,4\n"), Load(Table(Fitted)));
        Assert.Equal([[1, 0, 0, 2], [3, 0, 1, 4]], RowsOf(data.Features));
        Assert.Contains("\"west\"", Assert.Single(data.Notices), StringComparison.Ordinal);
    }

    [Fact]
    public void A_level_that_looks_like_a_number_matches_in_a_file_with_no_other_text() =>
        Assert.Equal([[1, 0]], RowsOf(LoadNew(Write("size\n1\n"), Load(Table("y,size\n1,1\n2,many\n3,many\n"))).Features));

    [Fact]
    public void The_stored_means_fill_new_gaps_after_a_trip_through_json()
    {
        var fitted = Load(Table(Fitted) with { Missing = MissingPolicy.Mean });
        var stored = fitted with { Description = JsonSerializer.Deserialize<DataDescription>(JsonSerializer.Serialize(fitted.Description))! };
        Assert.Equal([[5, 1, 0, 20], [1, 0, 1, 20]], RowsOf(LoadNew(Write("=a,site,b\n,east,\n1,north,NA\n"), stored).Features));
    }

    [Fact]
    public void Dropped_rows_are_told() =>
        Assert.Equal([1], LoadNew(Write("=a,site,b\n,east,1\n1,north,2\n"), Load(Table(Fitted) with { Missing = MissingPolicy.DropRows })).KeptRows!);

    [Fact]
    public void Without_names_columns_match_by_position_with_or_without_the_target()
    {
        var fitted = Load(Table("1,2,3\n4,5,6\n", "x1"));
        Assert.Equal([[7, 9]], RowsOf(LoadNew(Write("7,8,9\n"), fitted).Features));
        Assert.Equal([[7, 9]], RowsOf(LoadNew(Write("7,9\n"), fitted).Features));
        Assert.Equal([[7, 9]], RowsOf(LoadNew(Write(SampleFiles.Npy<int>("<i4", "1, 2", [7, 9])), fitted).Features));
        AssertRefused(() => LoadNew(Write("1,2,3,4\n"), fitted), "has 4 columns", "needs 2");
    }

    [Theory]
    [InlineData("=a,site,bb\n1,east,2\n", "lacks 1 column of the fitted data, first \"b\"")]
    [InlineData("=a,site,b\n1,east,high\n", "line 2, column \"b\": \"high\" is not a number")]
    [InlineData("=a,site,b\n1,east,\n", "1 value is missing")]
    public void New_data_that_does_not_fit_is_refused(string text, string message) => AssertRefused(() => LoadNew(Write(text), Load(Table(Fitted))), message);

    [Fact]
    public void A_newer_preprocessing_is_refused() =>
        AssertRefused(() => DataLoader.LoadNew(new([Write(Fitted)]), new Preprocessing { Columns = ["b"], Version = 3 }, 1, CancellationToken.None), "version 3");
}
