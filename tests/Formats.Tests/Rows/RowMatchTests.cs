using GapSafe.Formats;

namespace GapSafe.Tests.Rows;

public sealed class RowMatchTests : ReaderTest
{
    private const string Named = "sample,a\ns1,10\ns2,20\ns3,30\ns4,40\n";
    private const string Numbered = "eid,a\n1001,10\n1002,20\n1003,30\n1004,40\n";
    private const string Counted = ",a\n0,10\n1,20\n2,30\n3,40\n";

    [Theory]
    [InlineData(",a\ns1,10\ns2,20\ns3,30\ns4,40\n", ",y\ns3,3\ns1,1\ns4,4\ns2,2\n")]
    [InlineData(Named, "sample,y\ns3,3\ns1,1\ns4,4\ns2,2\n")]
    [InlineData(Named, "s3,3\ns1,1\ns4,4\ns2,2\n")]
    [InlineData(Named, "patient y\ns3 3\ns1 1\ns4 4\ns2 2\n")]
    [InlineData(Named, "y;sample\n3,0;s3\n1,0;s1\n4,0;s4\n2,0;s2\n")]
    [InlineData(Named, "\"\",\"who\",\"y\"\n\"1\",\"s3\",3\n\"2\",\"s1\",1\n\"3\",\"s4\",4\n\"4\",\"s2\",2\n")]
    [InlineData(Named, ",sample,y\n17,s3,3\n4,s1,1\n9,s4,4\n2,s2,2\n")]
    [InlineData(Named, "sample,y,\n S3 ,3,\nS1,1,\ns4,4,\ns2,2,\n")]
    [InlineData(Numbered, "eid,y\n1003,3\n1001,1\n1004,4\n1002,2\n")]
    [InlineData(Numbered, "1003,3\n1001,1\n1004,4\n1002,2\n", 10)]
    [InlineData(Numbered, ",y\n1003.0,3\n1001.0,1\n1004.0,4\n1002.0,2\n")]
    [InlineData(Numbered, "eid;y\n1.003;3\n1 001;1\n1,004;4\n1002;2\n")]
    [InlineData("FID IID a\n1 1 10\n1 2 20\n2 1 30\n2 2 40\n", "2 1 3\n1 1 1\n2 2 4\n1 2 2\n")]
    [InlineData("FID IID a\np p 10\nq q 20\nr r 30\ns s 40\n", "r r 3\np p 1\ns s 4\nq q 2\n")]
    [InlineData("firm,side,a\nu,L,10\nu,R,20\nv,L,30\nv,R,40\n", "firm,side,y\nu,R,2\nu,L,1\nv,R,4\nv,L,3\n")]
    [InlineData(Counted, ",0\n2,3\n0,1\n3,4\n1,2\n")]
    [InlineData(Counted, ",y\n2,3\n0,1\n3,4\n1,2\n")]
    [InlineData("id,a\n007,10\n008,20\n009,30\n100000,40\n", "id,y\n9,3\n7,1\n1e+05,4\n8,2\n")]
    [InlineData("id,a\n9007199254740992,10\n9007199254740993,20\n3,30\n4,40\n", "id,y\n3,3\n9007199254740993,2\n4,4\n9007199254740992,1\n")]
    [InlineData(",a\nTCGA-01,10\nTCGA-02,20\n3-b,30\n4-b,40\n", ",y\nX3.b,3\nTCGA.01,1\nX4.b,4\nTCGA.02,2\n")]
    [InlineData("FID IID a\n1 1 10\n1 2 20\n2 1 30\n2 2 40\n", "#FID\tIID\ty\n2\t1\t3\n1\t1\t1\n2\t2\t4\n1\t2\t2\n")]
    [InlineData("FID IID a\n0 11 10\n0 12 20\n0 13 30\n0 14 40\n", "#IID y\n13 3\n11 1\n14 4\n12 2\n")]
    [InlineData("date,a\n2020-01-31,10\n2020-02-29,20\n2020-03-31,30\n2020-04-30,40\n", "year,month,y\n2020,3,3\n2020,1,1\n2020,4,4\n2020,2,2\n")]
    public void Rows_are_matched_by_label_in_any_order(string data, string targets, int extraRows = 0)
    {
        var extra = string.Concat(Enumerable.Range(2000, extraRows).Select(id => $"{id},0\n"));
        var loaded = Load(Study(data, targets + extra));
        Assert.Equal([[10], [20], [30], [40]], RowsOf(loaded.Features));
        Assert.Equal([1, 2, 3, 4], loaded.Side.Targets.Values);
        Assert.Equal(["--y"], loaded.Description.MatchedByLabel!);
        Assert.Null(loaded.Description.Warnings);
    }

    [Theory]
    [InlineData(Counted, "\"\",\"y\"\n\"1\",1\n\"2\",2\n\"3\",3\n\"4\",4\n")]
    [InlineData(Counted, "id,y\n1,1\n2,2\n3,3\n4,4\n")]
    [InlineData(Named, ",0\n0,1\n1,2\n2,3\n3,4\n")]
    [InlineData(Named, "1\n2\n3\n4\n")]
    [InlineData("a\n10\n20\n30\n40\n", "sample,y\ns3,1\ns1,2\ns4,3\ns2,4\n")]
    [InlineData("a\n10\n20\n30\n40\n", "eid,y\n1003,1\n1001,2\n1004,3\n1002,4\n")]
    [InlineData(",a\n0,10\n1,20\n0,30\n1,40\n", ",y\n0,1\n1,2\n0,3\n1,4\n")]
    public void Rows_go_in_order_where_labels_say_nothing_else(string data, string targets)
    {
        var loaded = Load(Study(data, targets));
        Assert.Equal([1, 2, 3, 4], loaded.Side.Targets.Values);
        Assert.Null(loaded.Description.Warnings);
    }

    [Theory]
    [InlineData(Named, "sample,y\np3,1\np1,2\np4,3\np2,4\n", "share no label: the first has \"s1\", \"s2\", \"s3\", and the second \"p3\"")]
    [InlineData(Counted, ",y\n7,1\n0,2\n3,3\n5,4\n", "only some row numbers")]
    public void Labels_that_disagree_go_in_order_with_a_warning(string data, string targets, string warning)
    {
        var loaded = Load(Study(data, targets));
        Assert.Equal([1, 2, 3, 4], loaded.Side.Targets.Values);
        Assert.Contains(warning, Assert.Single(loaded.Description.Warnings!).Problem, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Named, "sample,y\np1,1\np2,2\np3,3\n", "share no label", "\"s1\"", "\"p1\"")]
    [InlineData(Named, "sample,y\ns3,3\ns1,1\ns3,4\ns2,2\n", "\"s3\" is repeated, on line 2 and line 4")]
    [InlineData(Named, "who,y\ns3,3\ns1,1\ns3,4\ns2,2\n", "\"s3\" is repeated")]
    [InlineData("sample,a\ns1,1\ns2,2\ns2,3\ns4,4\n", "sample,y\ns2,3\ns1,1\ns4,4\n", "\"s2\" is repeated, on line 3 and line 4")]
    [InlineData(Named, "sample\ns2\ns1\ns4\ns3\n", "labels of the data, and nothing else")]
    [InlineData(Counted, ",y\n0,1\n1,2\n2,3\n", "has 3 values, and the data has 4 rows")]
    public void Files_that_cannot_be_matched_are_refused(string data, string targets, params string[] message) =>
        AssertRefused(Study(data, targets), message);

    [Fact]
    public void Rows_that_one_file_lacks_are_counted_and_their_faults_do_not_matter()
    {
        var loaded = Load(Study("sample,a\ns1,10\ns2,n.d.\ns3,30\ns4,40\ns5,\n", "sample,y\ns9,none\ns4,4\ns3,3\ns1,1\n"));
        Assert.Equal([[10], [30], [40]], RowsOf(loaded.Features));
        Assert.Equal([1, 3, 4], loaded.Side.Targets.Values);
        Assert.StartsWith("3 of 5 rows were used, matched by label with --y. Left out: 2 not in file-", loaded.Description.RowsInWords());
        Assert.Contains(loaded.Description.Notices, notice => notice.Contains("2 rows only in") && notice.Contains("1 row only in"));
    }

    [Fact]
    public void Whole_numbers_that_both_files_have_under_one_name_are_labels()
    {
        var rows = Enumerable.Range(1, 12).ToList();
        var data = string.Concat(rows.Select(row => $"{row}.5,{7 * row}\n"));
        var loaded = Load(Study($"a,tube\n{data}", $"y,Tube\n{string.Concat(rows.Select(row => $"{13 - row}.25,{7 * (13 - row)}\n"))}"));
        Assert.Equal(["a"], NamesOf(loaded));
        Assert.Equal(rows.Select(row => row + 0.25), loaded.Side.Targets.Values);
    }

    [Theory]
    [InlineData("subject,visit,a\ns,1,10\ns,2,20\nt,1,30\nt,2,40\n", "subject,visit,y\ns,2,2\ns,1,1\nt,2,4\nt,1,3\n", null, "visit,a")]
    [InlineData("subject,visit,a\ns,1,10\ns,2,20\nt,1,30\nt,2,40\n", "visit,y,subject\n2,4,t\n1,1,s\n2,2,s\n1,3,t\n", "subject,visit", "a")]
    [InlineData("depth,a\n0.5,10\n1,20\n1.5,30\n2,40\n", "depth,y\n2.0,4\n1.5,3\n1.0,2\n0.5,1\n", null, "depth,a")]
    [InlineData("index,eid,a\n0,71,10\n1,72,20\n2,73,30\n3,74,40\n", "index,eid,y\n0,73,3\n1,71,1\n2,74,4\n3,72,2\n", null, "index,a")]
    public void Columns_that_both_files_have_are_the_key(string data, string targets, string? id, string features)
    {
        var loaded = Load(Study(data, targets) with { Id = id });
        Assert.Equal([1, 2, 3, 4], loaded.Side.Targets.Values);
        Assert.Equal(features.Split(','), NamesOf(loaded));
    }

    [Fact]
    public void Later_values_of_the_features_are_no_key()
    {
        string Series(int first) => "p,q\n" + string.Concat(Enumerable.Range(first, 12).Select(time => $"{7 * time},{time * time}\n"));
        var loaded = Load(Study(Series(1), Series(2)));
        Assert.Equal(Enumerable.Range(2, 12).Select(time => 7.0 * time), loaded.Side.Targets.Values[..12]);
        Assert.Equal(12, Load(Study(Series(1), Series(2)) with { Target = "q" }).Features.Rows);
        Assert.Null(loaded.Description.Warnings);
    }

    [Theory]
    [InlineData("sex,a\nF,1\nF,2\nM,3\nM,4\n", "sex,y\nF,1\nM,2\nF,3\nM,4\n", "column \"sex\" differs: \"F\" on line 3")]
    [InlineData("a\n1\n2\n3\n4\n", ",y\n2,1\n0,2\n3,3\n1,4\n", "row numbers in another order")]
    [InlineData("day,a\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\n", "timestamp,y\n1578009600,1\n1577923200,2\n1577836800,3\n", "not read as dates")]
    public void An_order_that_is_in_doubt_is_warned_of(string data, string targets, string warning)
    {
        var loaded = Load(Study(data, targets) with { Target = "y" });
        Assert.Contains(warning, Assert.Single(loaded.Description.Warnings!).Problem, StringComparison.Ordinal);
    }

    [Fact]
    public void Row_numbers_are_followed_under_any_heading()
    {
        var rows = Enumerable.Range(1, 12).ToList();
        var data = string.Concat(rows.Select(row => $"{row},0.{row}\n"));
        var loaded = Load(Study($",a\n{data}", $"mouse,y\n{string.Concat(rows.Select(row => $"{13 - row},{13 - row}.5\n"))}"));
        Assert.Equal(rows.Select(row => row + 0.5), loaded.Side.Targets.Values);
    }

    [Fact]
    public void A_column_that_counts_the_rows_is_no_target()
    {
        var rows = Enumerable.Range(1, 12).ToList();
        var request = Study($"a\n{string.Join('\n', rows)}", $"\"x\"\n{string.Concat(rows.Select(row => $"\"{row}\" {row}.5\n"))}");
        Assert.Equal(rows.Select(row => row + 0.5), Load(request).Side.Targets.Values);
    }

    [Fact]
    public void Labels_that_differ_only_in_case_stay_apart_where_a_file_has_both() =>
        Assert.Equal([[1], [3]], RowsOf(Load(Study(",a\nab,1\nAB,2\ncd,3\nef,4\n", ",y\ncd,3\nab,1\nEF,4\n")).Features));

    [Fact]
    public void A_target_is_picked_from_a_table_of_several()
    {
        var request = Study(Named, "sample,y,sex,age\ns3,3,F,33\ns1,1,M,11\ns4,4,F,44\ns2,2,M,22\n");
        Assert.Equal([11, 22, 33, 44], Load(request with { Target = "AGE" }).Side.Targets.Values);
        Assert.Equal([1, 1, 0, 0], Load(request with { Target = "sex" }).Side.Targets.Values);
        Assert.Equal([11, 22, 33, 44], Load(request with { Target = "y", Weights = "age" }).Side.RowWeights!);
        Assert.Contains(Load(request with { Drop = ["sex"] }).Description.Notices, notice => notice.Contains("2 targets: \"y\", \"age\""));
        AssertRefused(request, "column \"sex\"", "--target");
        AssertRefused(request with { Target = "agee" }, "nearest names are \"age\"");
    }

    [Fact]
    public void The_id_may_be_any_column_of_either_file()
    {
        var request = Study("a,nr\n10,5\n20,6\n30,7\n", "y,nr\n3,7\n1,5\n2,6\n") with { Id = "nr" };
        Assert.Equal(["a"], NamesOf(Load(request)));
        Assert.Equal([1, 2, 3], Load(request).Side.Targets.Values);
        AssertRefused(request with { Id = "no" }, "--id", "no column \"no\"");
    }

    [Fact]
    public void Numbered_rows_stay_a_feature_unless_another_file_has_them()
    {
        var loaded = Load(Study(Numbered, "1\n2\n3\n4\n"));
        Assert.Equal(["eid", "a"], NamesOf(loaded));
        Assert.Contains(loaded.Description.Notices, notice => notice.Contains("--id eid"));
    }

    [Theory]
    [InlineData("price,y\n$1.50,1\n$2.25,2\n$3.10,3\n$4.75,4\n")]
    [InlineData("dose,y\n1.5,1\n2.5,2\nlow,3\n4.5,4\n")]
    public void A_first_column_of_faulty_numbers_is_not_taken_for_labels(string text) => AssertRefused(Table(text), "is not a number");

    [Fact]
    public void Data_without_labels_follows_the_first_file_that_has_some()
    {
        var request = Study("a\n10\n20\n30\n40\n", ",y\ns1,1\ns2,2\ns3,3\ns4,4\n");
        var loaded = Load(request with { Weights = Write(",w\ns4,8\ns2,6\ns1,5\ns3,7\n") });
        Assert.Equal([5, 6, 7, 8], loaded.Side.RowWeights!);
        Assert.Contains("different orders", Assert.Single(loaded.Description.Warnings!).Problem, StringComparison.Ordinal);
        AssertRefused(request with { Weights = Write(",w\ns4,8\ns2,6\ns1,5\ns9,7\n") }, "have different labels");
    }

    [Fact]
    public void Covariates_follow_the_features_and_are_not_penalised()
    {
        var covariates = Write("sample,sex,age\ns4,F,44\ns2,M,\ns1,M,11\ns3,F,32\n");
        var loaded = Load(Study(Named, "1\n2\n3\n4\n") with { CovariatesFile = covariates, Missing = MissingPolicy.Mean, GroupSize = 1 });
        Assert.Equal(["a", "sex=F", "sex=M", "age"], NamesOf(loaded));
        Assert.Equal([[10, 0, 1, 11], [20, 0, 1, 29], [30, 1, 0, 32], [40, 1, 0, 44]], RowsOf(loaded.Features));
        Assert.Equal([1, 0, 0, 0], loaded.Side.PenaltyFactors!);
        Assert.Equal([0, 1, 2, 3], loaded.Side.Groups!);

        var request = new DataRequest([Write("sample,a\nn1,1\nn2,2\nn3,3\n")]) { CovariatesFile = Write("age,sample,sex\n,n3,F\n50,n1,M\n") };
        var fresh = DataLoader.LoadNew(request, loaded.Description.Preprocessing, 1, default);
        Assert.Equal([[1, 0, 1, 50], [3, 1, 0, 29]], RowsOf(fresh.Features));
        Assert.Equal([0, 2], fresh.KeptRows!);
        AssertRefused(() => LoadNew(request.Paths[0], loaded), "--covariates");
    }

    [Fact]
    public void One_table_may_give_the_target_and_the_covariates()
    {
        var request = Study(Named, "sample,y,age\ns3,3,33\ns1,1,11\ns4,4,44\ns2,2,22\n");
        Assert.Equal(["a", "age"], NamesOf(Load(request with { Target = "y", CovariatesFile = request.TargetFile })));
        AssertRefused(request with { Target = "y", CovariatesFile = request.Paths[0] }, "both have a column \"a\"", "--unpenalized a");
    }

    [Fact]
    public void Covariates_of_sparse_data_have_one_hash_whether_loaded_or_streamed()
    {
        var request = new DataRequest([Write("1 1:2\n2 2:3\n3 1:4 2:5\n")]) { CovariatesFile = Write("age\n0\n7\n8\n") };
        using var streamed = DataLoader.Open(request, 1, default);
        Assert.Equal([[2, 0, 0], [0, 3, 7], [4, 5, 8]], RowsOf(Load(request).Features));
        Assert.Equal([[0, 0], [3, 7], [5, 8]], RowsOf(streamed.Read([1, 2])));
        Assert.Equal(Load(request).Description.Hash, streamed.Description.Hash);
    }

    [Fact]
    public void Labels_that_a_stored_model_took_for_features_stay_features()
    {
        var request = Table("FID IID y a\n1 1 5 2\n1 2 6 4\n2 3 8 5\n");
        var stored = new Preprocessing { Columns = ["FID", "IID", "a"] };
        Assert.Equal(["a"], NamesOf(Load(request)));
        Assert.Equal(stored.Columns, NamesOf(DataLoader.Load(request, 1, default, stored)));
        Assert.Equal([1, 2, 4], RowsOf(DataLoader.LoadNew(request, stored, 1, default).Features)[1]);
    }

    private DataRequest Study(string data, string targets) => new([Write(data)]) { TargetFile = Write(targets) };
}
