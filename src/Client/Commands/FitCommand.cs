using System.CommandLine;
using System.Diagnostics;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Commands;

/// <summary>`path` and `cv`, which fit in this process.</summary>
internal static class FitCommand
{
    public static Command Path() => Create("path", "Fit one path of lambda values in this process.", crossValidate: false).WithExamples(
        "gapsafe path prices.csv --target price --drop id --out model",
        "gapsafe path X.npy --y y.npy --groups groups.txt --tau 0.4 --out model",
        "gapsafe path news.svm --loss multinomial --max-features 500 --out model");

    public static Command CrossValidation() => Create("cv", "Cross-validate in this process, select a model, and refit it on all rows.", crossValidate: true).WithExamples(
        "gapsafe cv genes.csv --target diagnosis --folds 10 --select 1se --out model",
        "gapsafe cv sales.parquet --target units --alpha 0.25,0.5,1 --missing mean --out model",
        "gapsafe cv air.nc wind.nc --target air@15,-17.5 --deseasonalize --detrend --tau 0:1:0.1 --holdout 0.5 --out model");

    private static Command Create(string name, string description, bool crossValidate)
    {
        var (command, fit, output) = (new Command(name, description), new FitArguments(crossValidate), new OutputArguments());
        fit.AddTo(command);
        output.AddTo(command);
        return command.Runs(call =>
        {
            var request = fit.Request(call);
            var delivery = output.Delivery(call);
            if (delivery.Folder is null)
            {
                call.Terminal.Notice("Without --out, only a summary is printed.");
            }

            var data = call.Read(() => DataLoader.Load(request.Data, request.Threads, call.Cancellation, narrowedFor: []));
            var description = request.Describe(call, data.Description, data.Side);
            return delivery.Finish(call, NamedRefusals.During(data.Description, () => Solve(call, data, description)));
        });
    }

    private static RunResult Solve(Invocation call, LoadedData loaded, RunDescription description)
    {
        var (data, held) = (loaded.Dataset, loaded.Held);
        var (options, validation) = (description.Options.Fit, description.Options.CrossValidation);
        using var display = new ProgressDisplay(call.Terminal, "Solving");
        var progress = new StepProgress(display);

        var started = Stopwatch.GetTimestamp();
        var search = validation is null ? null : SparseRegression.CrossValidate(data, options, validation, progress, call.Cancellation);
        var path = search?.Path ?? SparseRegression.FitPath(data, options, progress, call.Cancellation);
        var seconds = new Timings(description.ReadSeconds, Stopwatch.GetElapsedTime(started).TotalSeconds, call.Seconds);
        return search is null
            ? RunResult.Of(description, held?.Widened(path) ?? path, seconds)
            : RunResult.Of(description, held?.Widened(search) ?? search, seconds);
    }

    private sealed class StepProgress(ProgressDisplay display) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => display.Report(value.StepsDone, value.StepsTotal);
    }
}
