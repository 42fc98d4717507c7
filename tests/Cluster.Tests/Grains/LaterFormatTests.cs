using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Storage;
using GapSafe.Scans;

namespace GapSafe.Tests.Grains;

/// <summary>What only the later models need comes back as it was, and is written so that earlier readers refuse it.</summary>
public sealed class LaterFormatTests
{
    private static readonly StudyInput Plain = new(new Targets([1.0, 2], 1, null), null, 3, false, new(), new(), new());

    [Fact]
    public void A_study_begins_with_options_that_an_earlier_reader_takes_only_if_it_can_fit_them()
    {
        FitOptions[] models = [new() { Loss = Loss.Poisson }, new() { Loss = Loss.Cox }, new() { Ungrouped = true }, new() { Alpha = 0 }];
        CrossValidationOptions[] searches = [new() { Relax = true }, new() { Patience = 5 }, new() { Alphas = [1, 0] }];
        ModelTerms[] terms = [new(Offsets: [1, 2]), new(Strata: [0, 1]), new(Lower: [double.NegativeInfinity]), new(Upper: [1, 2, 3])];
        StudyInput[] later =
        [
            .. models.Select(model => Plain with { Options = model }),
            .. searches.Select(search => Plain with { Validation = search }),
            .. terms.Select(term => Plain with { Terms = term }),
        ];

        Assert.Equal((StoredFormat.First, '{'), (Plain.Format, (char)Reader(Plain).ReadArray<byte>()[0]));
        Assert.All(later, study =>
        {
            Assert.Empty(Reader(study).ReadArray<byte>());
            var read = StudyInput.Read(Reader(study));
            Assert.Equal((StoredFormat.MoreModels, study.Options), (read.Format, read.Options));
            Assert.Equivalent((study.Validation, study.Terms), (read.Validation, read.Terms), strict: true);
        });

        static PieceReader Reader(StudyInput study) => new(PieceWriter.Pieces(study.Write));
    }

    [Fact]
    public void A_study_of_a_format_to_come_is_refused()
    {
        var pieces = PieceWriter.Pieces(writer => writer.WriteArray<byte>([]).Write(StoredFormat.Current + 1));

        Assert.Contains("Upgrade gapsafe", Assert.Throws<JobException>(() => StudyInput.Read(new(pieces))).Message);
    }

    [Fact]
    public void Pages_do_not_lower_a_jobs_format()
    {
        var blob = new Blob([], 0);
        var request = new JobRequest(StoredFormat.MoreModels, "", blob, blob, blob, null);
        var job = new JobRecord(new("job", default, request, new(1, 0, 1), new(1, 0, 0, 0))) { Pages = 1 };

        Assert.Equal(StoredFormat.MoreModels, job.Format);
    }

    [Fact]
    public void Steps_keep_their_blends_errors_and_survival_beside_their_findings()
    {
        var survival = new Survival([new(4, [1, 2], [-3, -2]), new(7, [], [])], [new(9, 2, [1, 5], [0.9, 0.7])]);
        var plain = new PathStep(0.5, [3], [1.5], [0]) { Findings = [new(FindingKind.NullModel)] };
        PathStep[] steps =
        [
            plain with { Survival = survival },
            plain,
            plain with { RelaxedErrors = [new(1, 2), new(3, 4)] },
            plain with { Relaxed = plain with { Coefficients = [2.5], Intercepts = [1], Survival = survival } },
        ];

        var read = StepFormat.Read(new(StepFormat.Write(Guid.NewGuid(), steps)));

        Assert.All(steps, (step, k) => Assert.Equivalent(Parts(step), Parts(read[k]), strict: true));

        static object? Parts(PathStep? step) => step is null ? null
            : new { Model = step, step.Findings, step.Survival, step.RelaxedErrors, Relaxed = Parts(step.Relaxed) };
    }

    [Theory, InlineData(false, false), InlineData(true, false), InlineData(false, true)]
    public void Only_a_setting_that_an_earlier_shard_understands_is_sent_as_the_question_that_it_takes(bool bounded, bool ungrouped)
    {
        var setting = new ScanSetting([0.5, 0.5], 2, 1, true, true) { Bounds = bounded ? new([0], [1, 2]) : null, Ungrouped = ungrouped };
        var reader = new PieceReader(ScanFormat.Write(setting));

        var kind = reader.Read<Question>();
        var read = ScanFormat.ReadSetting(kind, reader);

        Assert.Equal((!bounded && !ungrouped, ungrouped), (kind == Question.Open, read.Ungrouped));
        Assert.Equal(setting.Bounds?.Lower, read.Bounds?.Lower);
        Assert.Equal(setting.Bounds?.Upper, read.Bounds?.Upper);
    }
}
