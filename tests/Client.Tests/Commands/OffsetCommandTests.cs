namespace GapSafe.Tests;

public sealed class OffsetCommandTests : CommandTest
{
    private const string Poisson = "./counts.csv --loss poisson --target claims";

    public OffsetCommandTests() => WriteTable("counts.csv", "claims,years", row => $"{Claims(row)},{Years(row)}");

    [Fact]
    public async Task A_Poisson_model_finds_its_exposure_by_name_and_its_means_add_up_to_the_counts()
    {
        var fit = await Fit($"cv {Poisson} --exposure years --tol 1e-10");
        await Succeed("predict ./model ./counts.csv --out ./own.csv");
        WriteLines("double.txt", Enumerable.Range(0, Rows).Select(row => 2 * Years(row)));
        await Succeed("predict ./model ./data.csv --exposure ./double.txt --out ./double.csv");

        var means = Csv("own.csv").Numbers("mean");
        Assert.Contains("rate ratios", fit.Out);
        Assert.Equal(["prediction", "mean"], Csv("own.csv").Header);
        Assert.Equal(Enumerable.Range(0, Rows).Sum(Claims), means.Sum(), 1e-3);
        Assert.All(means.Zip(Csv("own.csv").Numbers("prediction")), row => Assert.Equal(Math.Log(row.First), row.Second, 1e-12));
        Assert.All(means.Zip(Csv("double.csv").Numbers("mean")), row => Assert.Equal(2 * row.First, row.Second, 1e-9));
        await Succeed("verify ./model ./counts.csv");
        (await Run("predict ./model ./data.csv")).Exits(2, "needs --exposure", "\"years\"");
        (await Run("predict ./model ./counts.csv --offset f1")).Exits(2, "one of the model's features");
        (await Run("predict ./model ./counts.csv --times 3")).Exits(2, "--times is for the Cox loss");
    }

    [Fact]
    public async Task An_offset_under_squared_loss_is_taken_from_the_target_and_its_file_is_never_reused()
    {
        WriteLines("offsets.txt", Enumerable.Range(0, Rows).Select(Years));
        WriteTable("less.csv", "y", row => Y[row] - Years(row));
        await Fit("path ./less.csv --target y --tol 1e-12");
        await Succeed("predict ./model ./data.csv --out ./less-predicted.csv");
        (await Run("predict ./model ./data.csv --offset ./offsets.txt")).Exits(2, "without an offset");

        await Fit("path ./data.csv --target y --offset ./offsets.txt --tol 1e-12");
        await Succeed("predict ./model ./data.csv --offset ./offsets.txt --out ./predicted.csv");

        var (less, whole) = (Csv("less-predicted.csv").Numbers("prediction"), Csv("predicted.csv").Numbers("prediction"));
        Assert.All(Enumerable.Range(0, Rows), row => Assert.Equal(less[row] + Years(row), whole[row], 1e-5));
        (await Run("predict ./model ./data.csv")).Exits(2, "from a file, offsets.txt");
        Edit("offsets.txt", text => "7" + text);
        (await Run("verify ./model ./data.csv")).Exits(1, "an offset");
    }

    [Fact]
    public async Task Hashed_features_take_an_exposure_a_bound_and_a_blend()
    {
        string Pairs(int row) => string.Join(' ', X[row].Select((value, column) => $"{(column + 1) * 20_000}:{value}"));
        WriteLines("wide.svm", Enumerable.Range(0, Rows).Select(row => $"{Claims(row)} {Pairs(row)}"));
        WriteLines("years.txt", Enumerable.Range(0, Rows).Select(Years));
        const string Model = "--loss poisson --positive --relax --select 1se --tol 1e-11";
        await Fit($"cv ./counts.csv --target claims --exposure years {Model}");
        await Succeed("predict ./model ./counts.csv --out ./dense.csv");

        await Fit($"cv ./wide.svm --exposure ./years.txt {Model}");
        await Succeed("predict ./model ./wide.svm --exposure ./years.txt --out ./sparse.csv");

        await Succeed("verify ./model ./wide.svm");
        Assert.All(
            Csv("dense.csv").Numbers("mean").Zip(Csv("sparse.csv").Numbers("mean")), row => Assert.Equal(row.First, row.Second, 1e-3));
    }

    [Fact]
    public async Task Gridded_features_become_anomalies_and_counts_do_not()
    {
        var winds = Path.Combine(Repository.Root, "samples", "atlantic-winds.nc");
        File.Copy(winds, Scratch["winds.nc"]);
        var months = Enumerable.Range(0, 132)
            .Select(month => $"{1982 + (month / 12)}-{1 + (month % 12):00},{month * month % 23},{28 + (month % 4)}");
        WriteLines("storms.csv", months.Reverse().Prepend("date,storms,exposure"));
        const string Data = "./winds.nc --variables uwnd --deseasonalize --y ./storms.csv --exposure exposure --loss poisson";

        await Succeed($"path {Data} --lambdas 3 --lambda-ratio 0.8 --no-report --out ./model");
        await Succeed("predict ./model ./winds.nc --exposure ./storms.csv --out ./means.csv");

        Assert.Equal(Enumerable.Range(0, 132).Sum(month => month * month % 23), Csv("means.csv").Numbers("mean").Sum(), 0.1);
        (await Run($"path {Data} --lead 1")).Exits(2, "--lead cannot be used with --exposure");
    }

    [Fact]
    public async Task An_offset_and_an_exposure_are_not_both_taken() =>
        (await Run($"path {Poisson} --offset years --exposure years")).Exits(2, "--offset and --exposure cannot be used together");

    private static double Years(int row) => 0.5 + (row % 5);

    private double Claims(int row) => Math.Round(Years(row) * Math.Exp(Y[row] / 5));
}
