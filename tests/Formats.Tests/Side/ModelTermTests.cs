using GapSafe.Formats;

namespace GapSafe.Tests.Side;

public sealed class ModelTermTests : ReaderTest
{
    private const string Counts = "id,y,years,x,site\na,0,0.5,1,n\nb,3,2,2,s\nc,1,4,5,n\n";
    private const double Inf = double.PositiveInfinity;

    [Theory]
    [InlineData(null)]
    [InlineData("0.5\n2\n4\n")]
    [InlineData("0,5\n2,0\n4,0\n")]
    [InlineData("id,years\nc,4\nd,9\na,0.5\nb,2\n")]
    [InlineData("id;note;Exposure\nc;u;4\na;v;0,5\nb;u;2\n")]
    public void An_exposure_is_a_column_or_a_file_matched_by_label(string? file)
    {
        var data = Load(Poisson(Counts) with { Exposure = file is null ? "years" : Write(file) });

        Assert.Equal([Math.Log(0.5), Math.Log(2), Math.Log(4)], data.Dataset.Offsets!);
        Assert.Equal(file?.Contains("years") == false, NamesOf(data).Contains("years"));
    }

    [Fact]
    public void An_offset_among_the_covariates_or_targets_is_neither()
    {
        var request = new DataRequest([Write("id,x\na,1\nb,2\nc,4\n")])
        {
            TargetFile = Write("id,o,y\nb,2,20\na,1,10\nc,3,30\n"),
            CovariatesFile = Write("id,age,o\na,50,1\nb,60,2\nc,55,3\n"),
            Offset = "o",
        };

        var data = Load(request);

        Assert.Equal(["x", "age"], NamesOf(data));
        Assert.Equal([10, 20, 30], data.Side.Targets.Values);
        Assert.Equal([1, 2, 3], data.Dataset.Offsets!);
    }

    [Fact]
    public void Offsets_that_bear_the_names_of_the_classes_are_matched_by_them()
    {
        var request = Table("y,x\nc,1\na,2\nb,4\n");

        Assert.Equal([2, 5, 8, 3, 6, 9, 1, 4, 7], Load(request with { Offset = Write("c,a,b\n1,2,3\n4,5,6\n7,8,9.0\n") }).Dataset.Offsets!);
        AssertRefused(request with { Offset = Write("1\n2\n3\n") }, "1 column", "3 outputs", "\"a\", \"b\", \"c\"");
    }

    [Fact]
    public void No_mean_stands_in_for_an_offset()
    {
        var request = Poisson(Counts.Replace("0.5", "NA")) with { Offset = "years" };

        AssertRefused(request, "line 2, column \"years\"");
        Assert.Equal([2, 4], Load(request with { Missing = MissingPolicy.Mean }).Dataset.Offsets!);
    }

    [Theory]
    [InlineData("b,3", "b,-3", "line 3, column \"y\": the count -3 is negative")]
    [InlineData("b,3", "b,many", "line 3, column \"y\": \"many\" is not a number")]
    [InlineData("0.5", "0", "line 2, column \"years\": the exposure 0 is not above 0")]
    [InlineData("0.5", "inf", "line 2, column \"years\": the value is infinite")]
    [InlineData("years", "yeras", "is neither a file nor a column")]
    public void A_bad_count_or_exposure_is_refused_with_its_place(string good, string bad, string expected) =>
        AssertRefused(Poisson(Counts.Replace(good, bad)) with { Exposure = "years" }, expected);

    [Fact]
    public void Bounds_are_one_number_or_a_file_in_which_a_text_column_stands_for_its_indicators()
    {
        var data = Load(Poisson(Counts) with { Lower = "-1.5", Upper = Write("site,0\nyears,2\n") });

        Assert.Equal([-1.5], data.Dataset.LowerBounds!);
        Assert.Equal([2, Inf, 0, 0], data.Dataset.UpperBounds!);
        AssertRefused(Poisson(Counts) with { Lower = Write("x,-inf\nyears,0.1\n") }, "line 2", "0 or less");
    }

    [Fact]
    public void Covariates_have_no_bounds_and_other_unpenalised_features_may_have_none()
    {
        var request = Poisson(Counts) with { Lower = "0" };

        Assert.Equal([0, 0, 0, 0, -Inf], Load(request with { CovariatesFile = Write("id,age\na,1\nb,5\nc,2\n") }).Dataset.LowerBounds!);
        AssertRefused(request with { Unpenalized = ["x"] }, "\"x\" has a bound and no penalty");
    }

    [Fact]
    public void The_hash_tells_every_term_from_every_other()
    {
        var plain = Poisson(Counts);
        var values = Write("1\n2\n3\n");
        DataRequest[] requests =
        [
            plain, plain with { Offset = values }, plain with { Exposure = values }, plain with { Strata = values },
            plain with { Lower = "0" }, plain with { Upper = "0" }, plain with { Upper = "1" },
        ];

        Assert.Distinct(requests.Select(request => Load(request).Description.Hash));
    }

    private DataRequest Poisson(string text) => Table(text) with { Loss = Loss.Poisson };
}
