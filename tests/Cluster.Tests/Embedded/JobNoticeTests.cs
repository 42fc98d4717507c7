using System.Text.Json.Nodes;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Embedded;

public sealed class JobNoticeTests : IDisposable
{
    private readonly JobFolder folder = new();

    [Fact]
    public async Task A_sharded_job_names_columns_and_folds_and_its_gaps_verify()
    {
        // Column b is 1e-8 from a, twice is a multiple of a, and site has one event, in row 1.
        var random = new Random(3);
        var lines = Enumerable.Range(0, 90).Select(row =>
        {
            var x = Enumerable.Range(0, 4).Select(_ => random.NextDouble() - 0.5).ToArray();
            var isEvent = row < 6 ? row == 1 : x[1] + x[2] + random.NextDouble() > 0.5;
            return $"{isEvent},{x[0]},{x[0] + (1e-8 * x[1])},{2 * x[0]},{(row < 6 ? 1 : 0)},{x[2]},{x[3]}";
        });
        var table = folder.Write("table.csv", ["y,a,b,twice,site,u,v", .. lines]);
        var factors = folder.Write("factors.txt", [0, 0, 0, 0, 1, 1]);
        var folds = folder.Write("folds.txt", Enumerable.Range(0, 90).Select(row => (object)(row % 3)));

        (await folder.Command(
            "submit", "cv", table, "--target", "y", "--penalty-factors", factors, "--fold-file", folds,
            "--lambdas", "5", "--shards", "2", "--no-report", "--out", folder["job"])).Succeeded();

        var notices = JsonNode.Parse(File.ReadAllText(Path.Combine(folder["job"], "result.json")))!["notices"]!.AsArray();
        Assert.Collection(
            notices.Select(notice => (string)notice!),
            notice => Assert.StartsWith("Left out: unpenalised column \"twice\".", notice),
            notice => Assert.Contains("column \"site\" in the training rows of fold 1,", notice));
        (await TestSilo.Command("verify", folder["job"], table)).Succeeded();
    }

    [Fact]
    public async Task A_tall_job_writes_the_same_bytes_as_the_command_whose_folds_share_their_sums()
    {
        string[] arguments = ["cv", .. folder.Table(rows: 2000, columns: 10), "--lambdas", "8", "--folds", "3", "--no-report"];

        (await folder.Command(["submit", .. arguments, "--out", folder["job"]])).Succeeded();
        (await TestSilo.Command([.. arguments, "--out", folder["direct"]])).Succeeded();

        Assert.All(
            Directory.GetFiles(folder["direct"], "*.csv"),
            file => Assert.Equal(File.ReadAllText(file), File.ReadAllText(Path.Combine(folder["job"], Path.GetFileName(file)))));
    }

    [Fact]
    public async Task A_sharded_job_matches_its_files_by_label_as_the_command_does()
    {
        var samples = Path.Combine(Repository.Root, "samples");
        var (genes, patients) = (Path.Combine(samples, "expression.tsv"), Path.Combine(samples, "patients.csv"));
        string[] arguments = ["cv", genes, "--transpose", "--y", patients, "--target", "bmi", "--covariates", patients, "--lambdas", "8", "--no-report"];

        (await folder.Command(["submit", .. arguments, "--shards", "2", "--out", folder["job"]])).Succeeded();
        (await TestSilo.Command([.. arguments, "--out", folder["direct"]])).Succeeded();

        JsonNode Data(string result) => JsonNode.Parse(File.ReadAllText(Path.Combine(folder[result], "result.json")))!["data"]!;
        Assert.Equal(Data("direct").ToJsonString(), Data("job").ToJsonString());
        Assert.Equal(58, (int)Data("job")["rows"]!);
        (await TestSilo.Command("verify", folder["job"], genes)).Succeeded();
    }

    public void Dispose() => folder.Dispose();
}
