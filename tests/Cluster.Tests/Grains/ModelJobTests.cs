using System.Globalization;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Storage;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Grains;

/// <summary>Each kind of model and of search gives, as a job, the answer of `cv`.</summary>
public sealed class ModelJobTests(SharedSilo shared) : IClassFixture<SharedSilo>, IDisposable
{
    private const int Folds = 3, Shards = 3, LongGrid = 30;

    private readonly JobFolder folder = new();
    private readonly TestSilo silo = shared.Silo;

    [Theory]
    [InlineData("poisson", "")]
    [InlineData("cox", "")]
    [InlineData("cox", "--relax --ties breslow --metric concordance")]
    [InlineData("y", "--lower FILE --upper 0.3")]
    [InlineData("y,z", "--positive --group-size 4")]
    [InlineData("three", "--ungrouped")]
    [InlineData("y", "--alpha 0")]
    [InlineData("y", "--relax")]
    public async Task On_shards_and_after_a_refit_is_resumed(string target, string options)
    {
        var arguments = Arguments(target, $"{options} --lambdas 8 --lambda-ratio 0.1");

        var whole = await silo.Submit(arguments, Shards);
        await AssertIsAnswerOfCv(whole, arguments);
        Assert.Equal(StoredFormat.MoreModels, (await Definition(whole)).Request.Format);

        await AssertIsAnswerOfCv(await SubmitWithHalfTheRefitOf(whole, arguments), arguments);
    }

    [Theory]
    [InlineData("y", 1, "--alpha 0.5,1")]
    [InlineData("y", Shards, "--relax")]
    [InlineData("poisson", Shards, "")]
    [InlineData("cox", Shards, "")]
    public async Task Patient_folds_solve_no_step_beyond_where_their_grid_ends(string target, int shards, string options)
    {
        var arguments = Patient(target, options);

        var job = await silo.Submit(arguments, shards);

        await AssertIsAnswerOfCv(job, arguments);
        var reported = File.ReadLines(Path.Combine(folder["cv"], "cv_folds.csv")).Count() - 1;
        var foldSteps = reported / (options == "--relax" ? 5 : 1);
        var refitSteps = File.ReadLines(Path.Combine(folder["cv"], "path.csv")).Count() - 1;
        var status = await silo.End(job);
        Assert.InRange(refitSteps, 5, LongGrid - 1);
        Assert.Equal((foldSteps + refitSteps, foldSteps + refitSteps), (status.StepsDone, status.StepsTotal));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 1)]
    [InlineData(2, 0)]
    [InlineData(2, 1)]
    public async Task A_patient_job_that_loses_a_batch_of_its_grid_or_of_a_fold_comes_to_the_same_end(int path, int batch)
    {
        var arguments = Patient("y", "");
        var job = await silo.Submit(arguments);
        var before = await silo.End(job);
        var batches = await silo.Batches(job, path);
        var lost = new LostBatch(path, batches[batch], batches[..batch].Sum(kept => Steps(kept).Length));

        await silo.Job(job).Rewind(lost);
        await silo.Catalog.Resume(job);

        await AssertIsAnswerOfCv(job, arguments);
        Assert.Equal(before, await silo.End(job));
    }

    [Fact]
    public async Task A_request_cannot_pass_a_later_study_off_as_one_of_the_first_format()
    {
        var request = (await Definition(await silo.Submit(Patient("y", "")))).Request with { Format = StoredFormat.First };

        var refusal = await Assert.ThrowsAsync<JobException>(() => silo.Catalog.Submit(JobId.New(), request));

        Assert.Contains("later format", refusal.Message);
    }

    public void Dispose() => folder.Dispose();

    private static bool AreClose(string expected, string actual) => expected == actual
        || Math.Abs(double.Parse(expected, CultureInfo.InvariantCulture) - double.Parse(actual, CultureInfo.InvariantCulture)) < 1e-3;

    private string[] Patient(string target, string options) =>
        Arguments(target, $"{options} --patience 3 --lambdas {LongGrid} --lambda-ratio 0.005");

    private string[] Arguments(string target, string options)
    {
        var data = target is "poisson" or "cox" ? folder.Outcomes(Enum.Parse<Loss>(target, ignoreCase: true)) : folder.Table(target);
        var bounds = folder.Write("lower.txt", Enumerable.Range(0, 40).Select(column => $"{-0.1 * (column % 4)}"));
        var words = $"{options} --folds {Folds} --tol 1e-10".Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return [.. data, .. words.Select(word => word == "FILE" ? bounds : word)];
    }

    private async Task<JobDefinition> Definition(string job) => (await silo.Job(job).Facts())!.Definition;

    private PathStep[] Steps(Blob batch) => StepFormat.Read(silo.Connection.Open(batch));

    private async Task AssertIsAnswerOfCv(string job, string[] arguments)
    {
        await silo.Deliver(job, folder["job"]);
        await folder.AssertIsResultOfCv(folder["job"], arguments);
        Assert.Equal(await Predictions("cv"), await Predictions("job"), AreClose);

        async Task<string[]> Predictions(string result)
        {
            string[] times = arguments.Contains("cox") ? ["--times", "3,20"] : [];
            var table = (await TestSilo.Command(["predict", folder[result], arguments[0], .. times])).Succeeded();
            Assert.Equal(times.Length > 0, table.Contains("survival_20", StringComparison.Ordinal));
            return table.Split(',', '\n');
        }
    }

    /// <summary>A refit is far too quick to be caught halfway, so the job is given steps while it can store none of its own.</summary>
    private async Task<string> SubmitWithHalfTheRefitOf(string done, string[] arguments)
    {
        var attempt = new Attempt((await Definition(done)).Plan.Final, Guid.NewGuid());
        PathStep[] steps = [.. (await silo.Batches(done, attempt.Path)).SelectMany(Steps)];
        var upload = new Client.Jobs.Upload(silo.Connection);
        var half = new StepBatch(await upload.Add(StepFormat.Write(attempt.Id, steps[..(steps.Length / 2)])), 0, steps.Length / 2, false);
        await upload.Finish();

        var release = new TaskCompletionSource();
        silo.BeforePut = () => release.Task;
        try
        {
            var job = await silo.Submit(arguments, Shards);
            Assert.True(await silo.Job(job).Append(attempt, half));
            return job;
        }
        finally
        {
            release.SetResult();
        }
    }
}
