using GapSafe.Formats;

namespace GapSafe.Tests.Side;

public sealed class SideFileTests : ReaderTest
{
    private const string Data = "y,a,b,c\n1,2,3,4\n5,6,7,9\n2,1,1,1\n";

    [Theory]
    [InlineData("0.5\n2\n0.25\n")]
    [InlineData("\uFEFF0.5\r\n\r\n 2 \r\n0.25")]
    [InlineData("0,5\n2\n0,25\n")]
    [InlineData("0,5\n2,0\n0,25\n")]
    [InlineData("value\n0.5\n2\n0.25\n")]
    [InlineData("my values\n0.5\n2\n0.25\n")]
    [InlineData("# remark\n0.5\n2\n0.25\n")]
    [InlineData("0.5 2 0.25\n")]
    [InlineData("\"\",\"x\"\n\"1\",0.5\n\"2\",2\n\"3\",0.25\n")]
    [InlineData(",0\n0,0.5\n1,2\n2,0.25\n")]
    public void A_list_of_numbers_reads_the_same_however_it_is_saved(string text)
    {
        var (path, expected) = (Write(text), new[] { 0.5, 2, 0.25 });
        var side = Load(Table(Data) with { Weights = path, PenaltyFactorsFile = path, GroupSize = 1, GroupWeightsFile = path }).Side;
        Assert.All([SideFile.ReadNumbers(path), side.RowWeights!, side.PenaltyFactors!, side.GroupWeights!], numbers => Assert.Equal(expected, numbers));
    }

    [Theory]
    [InlineData("7\n-1\n7\n")]
    [InlineData("cell cycle\nrepair\ncell cycle\n")]
    [InlineData("pathway 1\npathway 2\npathway 1\n")]
    [InlineData("group\nu\nv\nu\n")]
    [InlineData("c,u\nb,v\na,u\n")]
    [InlineData("c,1\nb,2\na,1\n")]
    [InlineData("feature;group\nB;v\nC;u\nA;u\n")]
    [InlineData("My groups,\n\nfeature,group\na,u\nb,v\nc,u\n")]
    [InlineData("b 2\nc 1\na 1\n")]
    public void Groups_are_numbered_by_first_appearance_among_the_columns(string text)
    {
        var data = Load(Table(Data) with { GroupsFile = Write(text) });
        Assert.Equal([0, 1, 0], data.Side.Groups!);
        Assert.Equal(0.5, data.Description.DefaultTau());
    }

    [Fact]
    public void Pairs_name_features_text_columns_and_groups()
    {
        var side = Load(Table("y,a,site,b\n1,2,u,4\n5,6,v,9\n2,1,u,1\n") with
        {
            GroupsFile = Write("first\nsecond\nfirst\n"),
            GroupWeightsFile = Write("second,3\nfirst,0\n"),
            PenaltyFactorsFile = Write("b,inf\nsite,0\n"),
        }).Side;
        Assert.Equal([0, 1, 1, 0], side.Groups!);
        Assert.Equal([0, 3], side.GroupWeights!);
        Assert.Equal([1, 0, 0, double.PositiveInfinity], side.PenaltyFactors!);
    }

    [Theory]
    [InlineData("1\n1\n", "has 2 values, and the data has 3 features")]
    [InlineData("1\n1\n1\n1\n", "has 4 values, and the data has 3 features")]
    [InlineData("1\nlow\n1\n", "line 2: \"low\" is not")]
    [InlineData("1\n-1\n1\n", "line 2: \"-1\" is not")]
    [InlineData("a,1\nbb,2\n", "line 2: the data has no feature \"bb\". The nearest names are \"b\"")]
    [InlineData("a,1\nb,1\na,2\n", "line 3: \"a\" is on line 1 too")]
    [InlineData("1\n1,500\n2\n", "line 2: the comma")]
    [InlineData("\n", "is empty")]
    public void A_faulty_side_file_is_refused_with_its_place_or_both_counts(string text, string message) => AssertRefused(Table(Data) with { PenaltyFactorsFile = Write(text) }, message);

    [Fact]
    public void Every_feature_needs_a_group() => AssertRefused(Table(Data) with { GroupsFile = Write("a,1\nc,1\n") }, "\"b\" has no group");

    [Theory]
    [InlineData("1.5\n2\n3\n", new[] { 1.5, 2, 3 })]
    [InlineData("1,5\n2\n3\n", new[] { 1.5, 2, 3 })]
    [InlineData("y\n1,5\n2,5\n3,5\n", new[] { 1.5, 2.5, 3.5 })]
    [InlineData("no\nyes\nno\n", new double[] { 0, 1, 0 })]
    [InlineData("class\nno\nyes\nno\n", new double[] { 0, 1, 0 })]
    [InlineData("1 4\n2 5\n3 6\n", new double[] { 1, 2, 3, 4, 5, 6 })]
    [InlineData("p,q\n1,4\n2,5\n3,6\n", new double[] { 1, 2, 3, 4, 5, 6 })]
    public void A_target_file_holds_numbers_classes_or_several_outputs(string text, double[] expected) => Assert.Equal(expected, Load(WithTargets(Write(text))).Side.Targets.Values);

    [Fact]
    public void A_target_array_may_have_several_outputs_or_text()
    {
        Assert.Equal([1, 2, 3, 4, 5, 6], Load(WithTargets(Write(SampleFiles.Npy<double>("<f8", "3, 2", [1, 4, 2, 5, 3, 6])))).Side.Targets.Values);
        Assert.Equal([1, 2, 3, 4, 5, 6], Load(WithTargets(Write(SampleFiles.Npy<int>("<i4", "3, 2", [1, 2, 3, 4, 5, 6], fortran: true)))).Side.Targets.Values);
        AssertRefused(WithTargets(Write(SampleFiles.Vector([1, double.PositiveInfinity, 3]))), "row 1");
        Assert.Equal(["no", "yé"], Load(WithTargets(Write(SampleFiles.Npy<int>("<U2", "3,", [.. "yénono".Select(letter => (int)letter)])))).Side.Targets.Classes!);
    }

    [Theory]
    [InlineData("1,4\n2,5\n3,6\n", "decimal comma, or two outputs")]
    [InlineData("1\n2\n", "has 2 values, and the data has 3 rows")]
    [InlineData("1\nNA\n2\n", "1 value is missing")]
    [InlineData("1\ninf\n2\n", "line 2")]
    public void A_doubtful_target_file_is_refused(string text, string message) => AssertRefused(WithTargets(Write(text)), message);

    private DataRequest WithTargets(string path) => Table(Data) with { Target = null, TargetFile = path };
}
