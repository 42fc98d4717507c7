using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>Gives the steps of a path on all rows what a user's model needs besides its coefficients: its blend, and its survival curves.</summary>
/// <param name="observations">All rows.</param>
/// <param name="relaxation">Of that path.</param>
/// <param name="choice">What cross-validation chose, if it has run.</param>
/// <param name="plannedSteps">The most steps that the path can have.</param>
internal sealed class FinalSteps(Observations observations, Lazy<Relaxation> relaxation, GridPoint? choice, int plannedSteps)
{
    private readonly SurvivalCurves? curves = observations.Outcomes.Lifetimes is null ? null : new(observations);

    public IEnumerable<PathStep> Of(IEnumerable<ExportedStep> steps, int firstIndex)
    {
        // Curves depend on whether a step is the last, which only the next can tell.
        ExportedStep? waiting = null;
        var index = firstIndex;
        foreach (var step in steps)
        {
            (var ready, waiting) = curves is null ? (step, null) : (waiting, step);
            if (ready is not null)
            {
                yield return Complete(ready, index++, isLast: false);
            }
        }

        if (waiting is not null)
        {
            yield return Complete(waiting, index, isLast: true);
        }
    }

    private PathStep Complete(ExportedStep exported, int index, bool isLast)
    {
        var isRelaxed = choice is { Gamma: < 1 };
        var model = isRelaxed ? relaxation.Value.Blend(exported.Step, choice!.Gamma) : exported.Step;
        var isShown = isLast || index == choice?.Step;
        if (curves is not null && (isShown || curves.SuitEveryStep(plannedSteps)))
        {
            model = model with { Survival = curves.Of(exported with { Step = model }, withRiskGroups: isShown) };
        }

        return isRelaxed ? exported.Step with { Relaxed = model } : model;
    }
}
