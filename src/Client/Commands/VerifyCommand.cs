using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Results;
using GapSafe.Paths;

namespace GapSafe.Client.Commands;

/// <summary>`verify`, which recomputes every certificate from the data, the options and the coefficients.</summary>
internal static class VerifyCommand
{
    // Relative to the null objective: what another order of summation can change.
    private const double GapRounding = 1e-13;
    private const double ObjectiveRounding = 1e-9;

    public static Command Create()
    {
        var folder = OptionOf.Folder("RESULT", "A result folder.");
        var data = new DataArguments();
        var command = new Command("verify", "Recompute every gap of a result. The data is read as it was for the fit, unless options say otherwise.") { folder };
        var foldFile = OptionOf.Text("--fold-file", "FILE", "The file of folds, if its labels chose the rows and it has moved.");
        data.AddTo(command);
        command.Add(foldFile);
        return command.WithExamples("gapsafe verify model genes.csv", "gapsafe verify model X.npy --y moved/y.npy").Runs(call =>
        {
            var result = call.Interruptible(() => ResultReader.Read(call.Get(folder)));
            var request = data.Request(call, result.Description.Options.Data) with { Loss = result.Description.Options.Model.Loss };

            // Folds play no part in a gap, unless their file had a say in which rows were used.
            var needsFolds = result.Description.Data.MatchedByLabel?.Contains(foldFile.Name) == true;
            var fitted = LoadFitted(call, result, request with { FoldFile = needsFolds ? call.Get(foldFile) ?? request.FoldFile : null });
            var steps = fitted.Held?.Narrowed(result.Steps) ?? result.Steps;
            return Judge(call, result, SparseRegression.Verify(fitted.Dataset, OptionsOf(result), steps, call.Cancellation));
        });
    }

    private static LoadedData LoadFitted(Invocation call, RunResult result, DataRequest request)
    {
        var stored = result.Description;

        // A result often travels with its data to another machine, where the side files lie beside the data.
        var beside = Path.GetDirectoryName(Path.GetFullPath(request.Paths[0]))!;
        string Found(string file) => !Path.Exists(file) && Path.Combine(beside, file.Split('/', '\\')[^1]) is var moved && Path.Exists(moved) ? moved : file;
        var remedy = $"Name the data that was fitted, {string.Join(' ', stored.Options.Data.Paths)}, and give a side file that has moved by its option.";
        LoadedData data;
        try
        {
            var found = RequestFiles.Map(request, Found) with { Paths = request.Paths };
            data = call.Read(() =>
                DataLoader.Load(found, Environment.ProcessorCount, call.Cancellation, stored.Data.Preprocessing, result.Steps));
        }
        catch (InputException unreadable)
        {
            throw new InputException($"This cannot be read as the data that was fitted. {unreadable.Problem}", remedy, [.. unreadable.Details]);
        }

        var (now, then) = (data.Description, stored.Data);
        var difference = (now.Rows, now.Features) != (then.Rows, then.Features)
            ? $"it has {now.Rows:N0} rows and {now.Features:N0} features, not {then.Rows:N0} and {then.Features:N0}"
            : now.Hash != then.Hash ? "a value, a target, a weight, a group, a factor, an offset, a stratum or a bound differs" : null;
        if (difference is null)
        {
            return data;
        }

        throw new CommandFailedException(
            $"{string.Join(' ', request.Paths)} is not the data that was fitted: {difference}.",
            now.MatchedByLabel is not null && then.MatchedByLabel is null
                ? $"{remedy} If this is that data, the fit paired its files by position, against their labels: fit the model again."
                : remedy);
    }

    private static FitOptions OptionsOf(RunResult result)
    {
        var options = result.Description.Options.Model with { Loss = result.Model.Loss, Threads = null };
        return result.Validation is { Selected: var selected } ? options with { Tau = selected.Tau, Alpha = selected.Alpha } : options;
    }

    private static int Judge(Invocation call, RunResult result, IReadOnlyList<Recomputed> truths)
    {
        var tolerance = result.Description.Options.Model.Tolerance;
        var faults = result.Steps.Select((step, index) => (Step: index, Fault: FaultOf(step, truths[index], tolerance))).Where(found => found.Fault is not null).ToArray();
        if (faults is [var first, ..])
        {
            var others = faults.Length == 1 ? "" : $" Also wrong: step {string.Join(", ", faults[1..].Take(10).Select(found => found.Step))}{(faults.Length > 11 ? " and more" : "")}.";
            throw new CommandFailedException($"step {first.Step} is not what it claims: {first.Fault}.{others}", "The result was altered or damaged. Fit the model again.");
        }

        var open = Enumerable.Range(0, truths.Count).Where(index => !Meets(truths[index].Gap, tolerance)).ToArray();
        call.Terminal.Say(
            $"Certified: {truths.Count - open.Length:N0} of {Summary.Counted(truths.Count, "step")}{(result.Validation is null ? "" : " of the refit")}, " +
            $"worst gap {truths.Max(truth => truth.Gap):0.#e0} (tolerance {tolerance:0.##e0}), recomputed from the data.");
        if (result.IsBlend)
        {
            call.Terminal.Notice(
                $"That is the path in {ResultFolder.CoefficientsFile}. Its blend in {ResultFolder.RelaxedFile} has no gap to check.");
        }

        if (open.Length == 0)
        {
            return ExitCode.Done;
        }

        call.Terminal.Warn($"{Summary.Counted(open.Length, "step")} did not converge, as the result says. The first is step {open[0]}.", "Fit again with a larger --tol.");
        return ExitCode.NotConverged;
    }

    private static string? FaultOf(PathStep step, Recomputed truth, double tolerance)
    {
        var claimed = step.Converged ? tolerance : Math.Max(tolerance, 2 * step.Gap);
        var unit = truth.NullObjective > 0 ? truth.NullObjective : 1;
        var slack = (ObjectiveRounding * unit) + (2 * truth.RoundingError);
        return !Meets(truth.Gap, claimed) ? $"its gap is {truth.Gap:0.##e0}, where path.csv says {step.Gap:0.##e0} and the tolerance is {tolerance:0.##e0}"
            : !(Math.Abs(truth.Objective - step.Objective) <= slack) ? $"its objective is {truth.Objective}, where path.csv says {step.Objective}"
            : null;
    }

    private static bool Meets(double gap, double tolerance) => gap <= tolerance * (1 + 1e-3) + GapRounding;
}
