using GapSafe.Formats;
using GapSafe.Tests.Gridded;

namespace GapSafe.Tests.Time;

/// <summary>A published index as the target of a gridded study.</summary>
public sealed class IndexTargetTests : GridTests
{
    // January 2000 to December 2003. A feature's value tells its month.
    private static readonly GridFile Sea = new("sst", GridFile.Months(0, 48, day: 16));

    public static TheoryData<string> LayoutNames() => [.. IndexLayouts.All.Keys];

    [Theory, MemberData(nameof(LayoutNames))]
    public void An_index_of_another_period_gives_the_shared_months(string layout)
    {
        Assert.Equal(Enumerable.Range(12, 36), MatchedMonths(Load(Study(IndexLayouts.Write(layout, Enumerable.Range(2001, 4))))));
        Assert.Equal(Enumerable.Range(0, 48), MatchedMonths(Load(Study(IndexLayouts.Write(layout, Enumerable.Range(1997, 10))))));
    }

    [Theory, MemberData(nameof(LayoutNames))]
    public void Shuffled_dropped_and_added_rows_give_the_clean_result_or_name_the_cause(string name)
    {
        var (layout, grid) = (IndexLayouts.All[name], Write(Sea));
        for (var seed = 0; seed < 12; seed++)
        {
            var random = new Random(seed);
            var years = Enumerable.Range(2000 - random.Next(4), 4 + random.Next(3, 6));
            var all = years.SelectMany(year =>
                layout.Records(year).Select((text, index) => (Text: text, Month: (12 * (year - 2000)) + index)));
            var records = all.Where(record => record.Month == 12 || random.NextDouble() < 1 - (0.1 * (seed % 4))).ToList();
            var monthsEach = 12 / layout.Records(2000).Count();
            int[] expected = [.. records.SelectMany(record => Enumerable.Range(record.Month, monthsEach))
                .Where(month => month is >= 0 and < 48)];
            var repeats = seed % 3 == 2;
            string[] lines = [.. records.Select(record => record.Text), .. repeats ? layout.Records(2001).Take(1) : []];
            random.Shuffle(lines);

            var request = new DataRequest(grid) { TargetFile = Folder.Write("index", layout.Text(lines)) };
            if (repeats)
            {
                Assert.Matches("2001.*line|line.*2001", Refusal(request));
            }
            else
            {
                Assert.Equal(expected, MatchedMonths(Load(request)));
            }
        }
    }

    [Fact]
    public void A_NetCDF_series_matches_by_month()
    {
        var index = new GridFile("nino", GridFile.Months(12, 48))
        {
            Latitudes = [0],
            Longitudes = [0],
            Value = (step, _, _) => Value(12 + step),
        };
        Assert.Equal(Enumerable.Range(12, 36), MatchedMonths(Load(new DataRequest(Write(Sea)) { TargetFile = Write(index)[0] })));
    }

    [Fact]
    public void A_yearly_index_matches_an_axis_of_plain_years()
    {
        var grid = new GridFile("tas", [1950, 1951, 1952, 1953]) { TimeName = "year", TimeUnits = "" };
        var yields = Folder.Write("yield.csv", "year,yield\n1953,0.5\n1951,1.5\n1952,2.5\n1954,3.5\n");
        var data = Load(new DataRequest(Write(grid)) { TargetFile = yields });
        Assert.Equal([1.5, 2.5, 0.5], data.Side.Targets.Values);
        Assert.Equal([1000, 2000, 3000], Column(data, "tas@0,0"));
    }

    [Fact]
    public void A_lead_works_within_the_shared_months()
    {
        var data = Load(Study(IndexLayouts.Write("PSL", Enumerable.Range(2001, 4))) with { Grid = new() { Lead = 3 } });
        Assert.Equal(Enumerable.Range(15, 33).Select(Value), data.Side.Targets.Values);
        Assert.Equal(Enumerable.Range(12, 33).Select(month => 1000.0 * month), Column(data, "sst@0,0"));
    }

    [Fact]
    public void A_column_is_picked_and_other_files_match_by_date_too()
    {
        var study = Study("YR MON NINO3 NINO4\n2000 3 0.5 1.5\n2000 2 0.6 1.6\n2000 1 0.7 1.7\n");
        var weights = Folder.Write("weights.csv", "month,w\nMar 2000,3\nJan 2000,1\nFeb 2000,2\n");
        var covariates = Folder.Write("co2.txt", "# Made up\n# decimal co2\n2000.125 2.5\n2000.208 3.5\n2000.042 1.5\n2000.292 4.5\n");
        var data = Load(study with { Target = "nino4", Weights = weights, CovariatesFile = covariates });
        Assert.Equal([1.5, 2.5, 3.5], data.Features.Column(data.Features.Columns - 1).Values.ToArray());
        Assert.Equal([1.7, 1.6, 1.5], data.Side.Targets.Values);
        Assert.Equal([1.0, 2, 3], data.Side.RowWeights!);
    }

    [Fact]
    public void Covariates_go_with_the_features_month_and_are_needed_to_predict()
    {
        var covariates = Folder.Write("co2.csv", "month,co2\n2000-04,4.5\n2000-01,1.5\n2000-02,NA\n2000-03,3.5\n2000-05,5.5\n");
        var study = Study("month,y\n2000-01,10.5\n2000-02,20.5\n2000-03,30.5\n2000-04,40.5\n2000-05,50.5\n");
        var data = Load(study with { CovariatesFile = covariates, Missing = MissingPolicy.DropRows, Grid = new() { Lead = 1 } });
        Assert.Equal([20.5, 40.5, 50.5], data.Side.Targets.Values);
        Assert.Equal([1.5, 3.5, 4.5], data.Features.Column(4).Values.ToArray());
        Assert.Equal([1, 1, 1, 1, 0], data.Side.PenaltyFactors!);
        Assert.Equal([43, 1, 1], data.Description.LeftOut!.Select(some => some.Rows));

        var fresh = DataLoader.LoadNew(new(study.Paths) { CovariatesFile = covariates }, data.Description.Preprocessing, 1, default);
        Assert.Equal(["2000-02", "2000-04", "2000-05", "2000-06"], fresh.Times!);
        Assert.Equal([1.5, 3.5, 4.5, 5.5], fresh.Features.Column(4).Values.ToArray());
    }

    [Fact]
    public void A_code_is_missing_if_the_file_declares_it_and_is_warned_of_if_not()
    {
        var rows = string.Concat(Enumerable.Range(0, 48).Select(month =>
            (month % 12 == 0 ? $"\n{2000 + (month / 12)}" : "") + (month == 47 ? " -99.99" : $" {month % 5 - 2}.{month}")));
        var declared = Study($"2000 2003{rows}\n-99.99\n");
        Assert.Contains("2003-12", Refusal(declared));
        Assert.Equal(47, Load(declared with { Missing = MissingPolicy.DropRows }).Features.Rows);

        var undeclared = Study(rows);
        Assert.Contains(
            Load(undeclared).Description.Warnings!,
            warning => $"{warning}".Contains("--missing-values", StringComparison.Ordinal));
        Assert.Equal(47, Load(undeclared with { Missing = MissingPolicy.DropRows, MissingValues = ["-99.99"] }).Features.Rows);
    }

    [Fact]
    public void An_index_of_another_cadence_or_of_other_years_is_refused()
    {
        Assert.Contains("is daily", Refusal(Study("date,v\n2000-01-01,0.5\n2000-01-02,0.6\n2000-01-03,0.1\n")));
        Assert.Contains("1990-01", Refusal(Study(IndexLayouts.Write("pandas", Enumerable.Range(1990, 5)))));
    }

    private static double Value(int month) => IndexLayouts.Value(2000 + (month / 12), (month % 12) + 1);

    /// <summary>The month of each row's features, having checked that the one target is that month's.</summary>
    private static int[] MatchedMonths(LoadedData data)
    {
        int[] months = [.. Column(data, "sst@0,0").Select(value => (int)value / 1000)];
        Assert.Equal(months.Select(Value), data.Side.Targets.Values);
        return months;
    }

    private DataRequest Study(string index) => new(Write(Sea)) { TargetFile = Folder.Write("index", index) };
}
