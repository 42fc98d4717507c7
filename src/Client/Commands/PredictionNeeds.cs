using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Commands;

/// <summary>What a model needs of new rows besides their features: an offset if it had one, and strata for their survival.</summary>
internal static class PredictionNeeds
{
    /// <summary>Adds the columns that the fit named, and refuses what the model has no use for.</summary>
    public static DataRequest Completed(Invocation call, DataRequest typed, RunResult result, int step, (string Name, double Time)[] times)
    {
        var fitted = result.Description.Options.Data;
        Require.That(
            fitted.HasOffsets || !typed.HasOffsets,
            $"{typed.OffsetOption} is given, and the model was fitted without an offset.",
            "Leave it out.");
        Require.That(
            fitted.Strata is not null || typed.Strata is null, "--strata is given, and the model was fitted without any.", "Leave it out.");
        if (times.Length > 0)
        {
            RequireSurvival(result, step, times);
        }
        else if (typed.Strata is not null)
        {
            call.Terminal.Notice("Strata do not change a score. They matter with --times.");
        }

        var request = typed.HasOffsets
            ? typed
            : typed with { Offset = Column("--offset", fitted.Offset), Exposure = Column("--exposure", fitted.Exposure) };
        return request with
        {
            Loss = result.Model.Loss,
            Fitted = fitted,
            Strata = typed.Strata ?? (times.Length > 0 ? Column("--strata", fitted.Strata) : null),
        };
    }

    // The fit stored a file by its full path, on whatever system. It was about the fitted rows, and is never taken for new ones.
    private static string? Column(string option, string? fitted) => fitted is ['/' or '\\', ..] or [_, ':', '\\', ..]
        ? throw new InputException(
            $"The model was fitted with {option} from a file, {fitted.Split('/', '\\')[^1]}.",
            $"Give the values of the new rows with {option} COLUMN or {option} FILE.")
        : fitted;

    private static void RequireSurvival(RunResult result, int step, (string Name, double Time)[] times)
    {
        var model = result.Model;
        Require.That(
            model.Loss == Loss.Cox, $"--times is for the Cox loss only, and the model has the {model.LossName()} loss.", "Leave it out.");
        if (result.Description.Data.TargetNames.Count == 2 && Array.Find(times, time => time.Time < 0).Name is { } negative)
        {
            throw new InputException($"--times: {negative} is negative.", "Give times from entry, in the unit of the fitted ones.");
        }

        if (result.Models[step].Survival is null)
        {
            var kept = result.Models.Index().Where(other => other.Item.Survival is not null).Select(other => other.Index).TakeLast(5);
            throw new InputException(
                $"--times: step {step} has no baseline hazard. With many event times, only the selected and the last step keep one.",
                $"Choose --step {string.Join(" or ", kept)}, or fit again with a --lambda-file that ends at {result.Steps[step].Lambda}.");
        }
    }
}
