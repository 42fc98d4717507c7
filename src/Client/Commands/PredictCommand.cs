using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Commands;

/// <summary>`predict`, which applies a stored model to new rows.</summary>
internal static class PredictCommand
{
    public static Command Create()
    {
        var folder = OptionOf.Folder("RESULT", "A result folder.");
        var data = OptionOf.Files("DATA", "New rows with the model's features, which are matched by name. A target is not needed.");
        var step = OptionOf.Count("--step", "N", "The step of the path to use (the selected one, or a path's last).", least: 0);
        var output = OptionOf.Text("--out", "FILE", "The CSV file to write (standard output).");
        var (table, terms) = (new TableArguments(), new TermArguments());
        var times = OptionOf.Parsed(
            "--times", "A[,B...]", "Cox: add the chance of no event by each time.", "numbers, such as 365,730", AsTimes);
        return new Command("predict", "Predict for new rows, prepared as the training rows were.") { folder, data, step, output, times }
            .With(table.Options)
            .With(terms.Options)
            .WithExamples(
                "gapsafe predict model patients.csv --out predictions.csv",
                "gapsafe predict model X_test.npy --step 40 --out predictions.csv",
                "gapsafe predict cox-model patients.csv --times 365,730 --out survival.csv")
            .Runs(call =>
            {
                var request = terms.Request(call, table.Request(call, new DataRequest(call.Get(data))));
                return Run(call, call.Get(folder), request, call.Get(step), call.Get(times) ?? [], call.Get(output));
            });
    }

    // A column is named after its time as that was typed.
    private static (string Name, double Time)[]? AsTimes(string text)
    {
        var names = text.Split(',', StringSplitOptions.TrimEntries).Distinct().ToArray();
        var times = names.Select(OptionOf.AsNumber).OfType<double>().ToArray();
        return times.Length == names.Length ? [.. names.Zip(times)] : null;
    }

    private static int Run(
        Invocation call, string folder, DataRequest request, int? askedStep, (string Name, double Time)[] times, string? output)
    {
        var result = call.Interruptible(() => ResultReader.Read(folder));
        var step = askedStep ?? result.ChosenStep;
        if (step >= result.Steps.Count)
        {
            throw new InputException($"--step {step}: the path in {folder} has steps 0 to {result.Steps.Count - 1}.", "Choose one of those from its path.csv.");
        }

        request = PredictionNeeds.Completed(call, request, result, step, times);
        if (output is not null)
        {
            var sideFiles = new[] { request.CovariatesFile, request.Offset, request.Exposure, request.Strata }.OfType<string>();
            CheckOutput(output, [.. request.Paths, .. sideFiles, .. ResultFolder.OwnFiles.Select(name => Path.Combine(folder, name))]);
        }

        var fitted = result.Description.Data.Preprocessing;
        var rows = call.Read(() => DataLoader.LoadNew(request, fitted, Environment.ProcessorCount, call.Cancellation, result.Steps));
        call.Terminal.Tell(rows.Notices, rows.Warnings);
        if (!result.Steps[step].Converged)
        {
            call.Terminal.Notice($"Step {step} did not converge: its gap is {result.Steps[step].Gap:0.#e0}.");
        }

        var table = new PredictionTable(result, step, rows, times);
        if (output is null)
        {
            // The console flushes at every write.
            using var text = new StringWriter();
            using var csv = new CsvOutput(text);
            table.Write(csv);
            call.Terminal.Out.Write(text.GetStringBuilder());
        }
        else
        {
            WholeFile.Replace(output, CsvOutput.Writing(table.Write));
            call.Terminal.Say($"Predictions of step {step} for {Summary.Counted(rows.Features.Rows, "row")} are in {output}.");
        }

        return ExitCode.Done;
    }

    private static void CheckOutput(string output, string[] inputs)
    {
        // Without regard to case, since many file systems have none.
        var destination = WholeFile.Destination(output);
        if (File.Exists(destination) && inputs.Any(input => WholeFile.Destination(input).Equals(destination, StringComparison.OrdinalIgnoreCase)))
        {
            throw new InputException($"--out {output}: this is one of the command's own inputs.", "Name another file, such as predictions.csv.");
        }

        WholeFile.CheckTarget(output);
    }
}
