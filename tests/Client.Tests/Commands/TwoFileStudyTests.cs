namespace GapSafe.Tests.Commands;

public sealed class TwoFileStudyTests : CommandTest
{
    private static readonly int[] Shuffled = [.. Enumerable.Range(0, Rows).Select(row => row * 37 % Rows)];

    public TwoFileStudyTests()
    {
        WriteTable("genes.csv", "sample", row => $"=s{row}");
        WriteLines("patients.csv", Shuffled.Skip(5).Select(row => $"=s{row},{Y[row]},{20 + (row % 7)}").Prepend("sample,y,age").Append("other,1,30"));
    }

    [Fact]
    public async Task Two_files_give_the_model_of_their_merged_table_and_it_verifies_and_predicts()
    {
        int[] shared = [.. Shuffled.Skip(5).Order()];
        var header = $"y,{string.Join(',', Enumerable.Range(0, Features).Select(column => $"f{column}"))},age";
        WriteLines("merged.csv", shared.Select(row => $"{Y[row]},{string.Join(',', X[row])},{20 + (row % 7)}").Prepend(header));
        await Fit("cv ./merged.csv --target y --unpenalized age");
        var (expected, hash) = (Csv("model/coefficients.csv"), Json("model/result.json")["data"]!["hash"]!.ToString());
        var scores = await Succeed("predict ./model ./merged.csv --out ./merged-scores.csv");
        Assert.Empty(scores.Error);

        var fit = await Fit("cv ./genes.csv --y ./patients.csv --target y --covariates ./patients.csv");
        Assert.Contains("55 of 60 rows were used, matched by label with --y and --covariates. Left out: 5 not in patients.csv.", fit.Out);
        Assert.Equal(hash, Json("model/result.json")["data"]!["hash"]!.ToString());
        Assert.Equal(expected.Text("feature"), Csv("model/coefficients.csv").Text("feature"));
        await Succeed("verify ./model ./genes.csv");

        await Succeed("predict ./model ./genes.csv --covariates ./patients.csv --out ./scores.csv");
        var predictions = Csv("scores.csv");
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => $"'=s{row}"), predictions.Text("id"));
        Assert.All(Shuffled.Take(5), row => Assert.Equal("NA", predictions.Text("prediction")[row]));
        Assert.All(
            shared.Zip(Csv("merged-scores.csv").Numbers("prediction")),
            pair => Assert.Equal(pair.Second, double.Parse(predictions.Text("prediction")[pair.First], null), 1e-3));
    }

    [Fact]
    public async Task The_manuals_study_finds_the_genes_that_it_was_made_from()
    {
        var manual = File.ReadAllLines(Path.Combine(Repository.Root, "docs", "formats.md"));
        string Placed(string word) => word.StartsWith("samples/", StringComparison.Ordinal) ? Path.Combine(Repository.Root, word)
            : word.StartsWith("results/", StringComparison.Ordinal) ? Scratch[word["results/".Length..]]
            : word;
        var outcomes = new List<Outcome>();
        foreach (var line in manual.Where(line => line.StartsWith("gapsafe ", StringComparison.Ordinal)))
        {
            outcomes.Add((await Outcome.OfAsync([.. line.Split(' ').Skip(1).Select(Placed)])).Exits(0));
        }

        Assert.Equal(3, outcomes.Count);
        Assert.Contains(manual.Single(line => line.Contains("rows were used")), outcomes[0].Out);
        Assert.All(["G017", "G123"], gene => Assert.Contains(gene, outcomes[0].Out));
    }

    [Fact]
    public async Task Verifying_leaves_out_the_rows_that_a_fold_file_lacked()
    {
        WriteLines("folds.csv", Shuffled.Skip(12).Select(row => $"=s{row},{row % 3}").Prepend("sample,fold"));
        Assert.Contains("48 of 60 rows", (await Fit("cv ./genes.csv --y ./patients.csv --target y --fold-file ./folds.csv")).Out);
        await Succeed("verify ./model ./genes.csv");
    }

    [Fact]
    public async Task A_warning_is_printed_even_when_quiet()
    {
        WriteLines("others.csv", Y.Select((y, row) => $"p{row},{y}").Prepend("sample,y"));
        (await Run("path ./genes.csv --y ./others.csv --lambdas 3 --quiet")).Exits(0, "warning:", "matched by position");
    }

    [Fact]
    public async Task One_message_gives_the_options_that_mend_every_problem()
    {
        string Row(int row) =>
            $"{Y[row]},Name {row},{(row % 4 == 0 ? $"A/{row}" : $"{900 + row}")},{(row % 2 == 0 ? "" : $"C{row}")},{(row % 5 == 0 ? "X" : $"{row % 3}")}," +
            $"{(row == 7 ? "n.d." : $"{X[row][0]}")},{(row == 9 ? "" : $"{X[row][1]}")},";
        WriteLines("ship.csv", Enumerable.Range(0, Rows).Select(Row).Prepend("y,name,ticket,cabin,deck,fare,age,blank"));
        var refusal = (await Run("path ./ship.csv --target y")).Exits(2, "7 problems", "\"name\"", "\"ticket\"", "\"cabin\"", "1 value is missing");
        var options = refusal.Error[(refusal.Error.IndexOf("add: ", StringComparison.Ordinal) + 5)..].Trim();
        Assert.Equal("--drop name,ticket,cabin,blank --categorical deck --missing-values n.d. --missing mean", options);
        await Fit($"path ./ship.csv --target y {options}");
    }
}
