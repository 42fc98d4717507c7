using System.Runtime.InteropServices;
using System.Text;
using Parquet.Serialization;

namespace GapSafe.Tests;

public sealed class PredictCommandTests : CommandTest
{
    [Fact]
    public async Task The_default_step_is_the_selected_one_or_the_last()
    {
        await Fit("cv ./data.csv --target y --select 1se");
        var selected = (int)Json("model/result.json")["selected"]!["step"]!;
        Assert.InRange(selected, 1, 10);

        AssertClose(Scores(selected), (await Predict("./data.csv")).Numbers("prediction"));
        AssertClose(Scores(3), (await Predict("./data.csv --step 3")).Numbers("prediction"));

        await Fit("path ./data.csv --target y");
        AssertClose(Scores(11), (await Predict("./data.csv")).Numbers("prediction"));
    }

    [Fact]
    public async Task Several_outputs_have_a_column_each()
    {
        await Fit("path ./pair.csv --target y,z");

        var table = await Predict("./data.csv");

        Assert.Equal(["y", "z"], table.Header);
        AssertClose(Scores(11, output: 1), table.Numbers("z"));
    }

    [Fact]
    public async Task Two_classes_have_their_probabilities()
    {
        await Fit("path ./two.csv --target y");

        var table = await Predict("./two.csv");

        Assert.Equal(["prediction", "class", "probability_no", "probability_yes"], table.Header);
        AssertClose(Scores(11).Select(score => 1 / (1 + Math.Exp(-score))), table.Numbers("probability_yes"));
        AssertClose(Scores(11).Select(score => 1 / (1 + Math.Exp(score))), table.Numbers("probability_no"));
        Assert.Equal(Scores(11).Select(score => score > 0 ? "yes" : "no"), table.Text("class"));
    }

    [Fact]
    public async Task Two_classes_under_squared_loss_part_at_a_half()
    {
        await Fit("path ./two.csv --target y --loss squared");

        Assert.Equal(Scores(11).Select(score => score > 0.5 ? "yes" : "no"), (await Predict("./two.csv")).Text("class"));
    }

    [Fact]
    public async Task Many_classes_have_their_probabilities()
    {
        await Fit("path ./three.csv --target y");
        string[] classes = ["high", "low", "mid"];
        var odds = Enumerable.Range(0, 3).Select(output => Scores(11, output).Select(Math.Exp).ToArray()).ToArray();

        var table = await Predict("./three.csv");

        Assert.All(Enumerable.Range(0, 3), k => AssertClose(odds[k].Select((odd, row) => odd / odds.Sum(each => each[row])), table.Numbers($"probability_{classes[k]}")));
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => classes[Enumerable.Range(0, 3).MaxBy(k => odds[k][row])]), table.Text("class"));
    }

    [Fact]
    public async Task Features_are_matched_by_name_in_any_order_and_format()
    {
        await Fit("path ./data.csv --target y --drop f3,f4,f5,f6,f7");
        WriteLines("shuffled.csv", X.Select((row, index) => $"{row[2]},note {index},{row[0]},{row[1]}").Prepend("f2,remark,f0,f1"));
        await ParquetSerializer.SerializeAsync(X.Select(row => new { f1 = row[1], f2 = row[2], f0 = row[0] }), Scratch["new.parquet"]);
        WriteLines("lacking.csv", ["f0,f2", "1,2"]);

        AssertClose(Scores(11), (await Predict("./shuffled.csv")).Numbers("prediction"));
        AssertClose(Scores(11), (await Predict("./new.parquet")).Numbers("prediction"));
        (await Run("predict ./model ./lacking.csv --out ./predictions.csv")).Exits(2, "f1");
    }

    [Fact]
    public async Task A_LIBSVM_model_keeps_its_base_and_width()
    {
        WriteLines("train.svm", X.Zip(Y, (row, y) => $"{y} {string.Join(' ', row.Select((value, column) => $"{column}:{value}"))}"));
        WriteLines("new.svm", ["0 1:2"]);
        await Fit("path ./train.svm");
        var cells = Csv("model/coefficients.csv").Coefficients();

        AssertClose(Scores(11), (await Predict("./train.svm")).Numbers("prediction"));
        AssertClose([cells[(11, -1, 0)] + 2 * cells[(11, 1, 0)]], (await Predict("./new.svm")).Numbers("prediction"));
    }

    [Fact]
    public async Task A_NumPy_matrix_needs_no_targets()
    {
        var header = Encoding.ASCII.GetBytes($"{{'descr': '<f8', 'fortran_order': False, 'shape': ({Rows}, {Features}), }}".PadRight(117) + "\n");
        File.WriteAllBytes(Scratch["X.npy"], [0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. header, .. MemoryMarshal.AsBytes(X.SelectMany(row => row).ToArray().AsSpan())]);
        WriteLines("y.txt", Y);
        await Fit("path ./X.npy --y ./y.txt");

        AssertClose(Scores(11), (await Predict("./X.npy")).Numbers("prediction"));
    }

    [Fact]
    public async Task Gridded_predictions_are_labelled_with_their_time()
    {
        File.Copy(Path.Combine(Repository.Root, "samples", "atlantic-winds.nc"), Scratch["winds.nc"]);
        await Fit("path ./winds.nc --target uwnd@52.5,-10 --deseasonalize --detrend");

        var table = await Predict("./winds.nc");

        Assert.Equal(["time", "prediction"], table.Header);
        Assert.Equal((132, "1982-01", "1992-12"), (table.Count, table.Text("time")[0], table.Text("time")[^1]));
        Assert.Equal(0, table.Numbers("prediction").Average(), 1e-9);
        Assert.InRange(table.Numbers("prediction").Max(), 1, 20);
        await Succeed("verify ./model ./winds.nc");
    }

    [Fact]
    public async Task A_text_column_is_coded_as_in_training()
    {
        WriteTable("sites.csv", "y,site", row => $"{Y[row] + (row % 3 == 2 ? 9 : 0)},{"ABC"[row % 3]}");
        await Fit("path ./sites.csv --target y");
        WriteLines("new.csv", ["site,f0,f1,f2,f3,f4,f5,f6,f7", "C,0,0,0,0,0,0,0,0", "unseen,0,0,0,0,0,0,0,0"]);
        var cells = Csv("model/coefficients.csv").Coefficients();

        AssertClose([cells[(11, -1, 0)] + cells[(11, 2, 0)], cells[(11, -1, 0)]], (await Predict("./new.csv")).Numbers("prediction"));
    }

    [Theory]
    [InlineData("drop-rows")]
    [InlineData("mean")]
    public async Task A_missing_value_is_treated_as_in_training_and_its_row_keeps_its_place(string policy)
    {
        await Fit($"path ./data.csv --target y --missing {policy}");
        var mean = X.Average(row => row[0]);
        X[1][0] = double.NaN;
        WriteTable("new.csv", "y", row => Y[row]);
        X[1][0] = mean;

        var cells = (await Predict("./new.csv")).Text("prediction");

        Assert.Equal(policy == "drop-rows", cells[1] == "NA");
        Assert.Equal(Rows, cells.Length);
        AssertClose(Scores(11).Where((_, row) => cells[row] != "NA"), [.. cells.Where(cell => cell != "NA").Select(double.Parse)]);
    }

    [Fact]
    public async Task Without_a_file_the_table_goes_to_standard_output()
    {
        await Fit("path ./two.csv --target y");
        await Predict("./two.csv");

        Assert.Equal(File.ReadAllText(Scratch["predictions.csv"]), (await Succeed("predict ./model ./two.csv")).Out);
    }

    [Theory]
    [InlineData("./model ./data.csv --step 12", "steps 0 to 11")]
    [InlineData("./model ./data.csv --out ./data.csv", "own inputs")]
    [InlineData("./model ./data.csv --out ./model/path.csv", "own inputs")]
    [InlineData("./model ./data.csv --out ./model", "is a folder")]
    [InlineData("./data.csv ./model", "is not a folder")]
    public async Task A_mistake_is_refused(string line, string message)
    {
        await Fit("path ./data.csv --target y");

        (await Run($"predict {line}")).Exits(2, message);

        await Succeed("verify ./model ./data.csv");
    }

    private static void AssertClose(IEnumerable<double> expected, double[] actual) => Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) < 1e-10);

    private async Task<Table> Predict(string line)
    {
        await Succeed($"predict ./model {line} --out ./predictions.csv");
        return Csv("predictions.csv");
    }

    // From coefficients.csv alone, as a user's own program would.
    private double[] Scores(int step, int output = 0)
    {
        var cells = Csv("model/coefficients.csv").Coefficients();
        return [.. X.Select(row => cells.GetValueOrDefault((step, -1, output)) + row.Select((value, column) => value * cells.GetValueOrDefault((step, column, output))).Sum())];
    }
}
