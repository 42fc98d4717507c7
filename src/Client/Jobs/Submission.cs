using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Paths;

namespace GapSafe.Client.Jobs;

/// <summary>Checks the data and the options, uploads them, and starts the job.</summary>
internal sealed class Submission(Invocation call, JobConnection connection, FitRequest fit, Delivery delivery, int? shards)
{
    // Removing a job on the same data can delete blocks between their upload and the submission.
    private const int Uploads = 3;

    /// <summary>Returns the job's id.</summary>
    public async Task<string> Send()
    {
        using var data = call.Read(() => DataLoader.Open(fit.Data, fit.Threads, call.Cancellation));
        var (side, features) = (data.Side, data.Description.Features);
        var run = fit.Describe(call, data.Description, side);
        var input = new StudyInput(
            side.Targets, side.RowWeights, features, side.Groups is not null, run.Options.Fit, run.Options.CrossValidation, side.Terms);
        var penalty = PenaltyLayout.From(features, side.Groups, side.GroupWeights, side.PenaltyFactors);
        var parts = MatrixCut.Parts(data, penalty, shards ?? 1);
        var study = input.ToStudy();
        Admission.Plan(study);
        NamedRefusals.During(
            data.Description,
            () => study.Check((setting, threads) => new UnpenalisedScan(data, penalty, parts, setting, threads), call.Cancellation));

        var job = JobId.New();
        for (var round = 0; round < Uploads; round++)
        {
            var upload = new Upload(connection);
            Blob matrix;
            using (var bar = new ProgressDisplay(call.Terminal, connection.IsEmbedded ? "Storing" : "Uploading", "blocks"))
            {
                matrix = await upload.AddMatrix(data, penalty, parts, done => bar.Report(done, parts.Count));
                await upload.Finish();
            }

            var sent = upload.BytesSent;
            var description = new JobDescription(run with { ReadSeconds = 0 }, delivery);
            var request = new JobRequest(
                Math.Max(Upload.KindOf(data).Format(), input.Format),
                Title(input),
                await upload.Add(PieceWriter.Pieces(input.Write)),
                matrix,
                await upload.Add(PieceWriter.Pieces(description.Write)),
                shards)
            {
                ReadSeconds = call.Seconds,
            };
            await upload.Finish();
            if (await connection.Catalog(catalog => catalog.Submit(job, request)) is { } receipt)
            {
                Announce(job, sent, receipt);
                return job;
            }
        }

        throw new CommandFailedException("The data's blocks keep disappearing from the store.", "Submit the job again when no jobs on the same data are being removed.");
    }

    private string Title(StudyInput input)
    {
        var title = $"{(input.Validation is null ? "path" : "cv")} {string.Join(' ', fit.Data.Paths.Select(path => Path.GetFileName(Path.TrimEndingDirectorySeparator(path))))}";
        return title.Length <= JobRequest.MaxTitleLength ? title : $"{title[..(JobRequest.MaxTitleLength - 3)]}...";
    }

    private void Announce(string job, long sent, Receipt receipt)
    {
        var data = sent == 0 ? "the data was there already" : $"{(connection.IsEmbedded ? "stored" : "uploaded")} {Bytes.InWords(sent)}";
        var layout = receipt.Shards > 1 ? $"{receipt.Shards} shards" : "no shards";
        call.Terminal.Status($"Job {job}: {data}; {layout}, {receipt.Reason}.");
    }
}
