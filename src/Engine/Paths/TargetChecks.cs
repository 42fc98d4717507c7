using GapSafe.Losses;

namespace GapSafe.Paths;

/// <summary>Refuses targets that a loss cannot fit.</summary>
internal static class TargetChecks
{
    /// <summary>Its logarithm is within the reach of the kernels' exponential.</summary>
    private const double LargestCount = 1e100;

    public static void Values(Targets targets, LossFamily family)
    {
        var isCount = family.Target == TargetKind.Counts;
        for (var k = 0; k < targets.Values.Length; k++)
        {
            var value = targets.Values[k];
            if (isCount ? !(value is >= 0 and < LargestCount) : !(Math.Abs(value) < 1e150))
            {
                throw new InputException(
                    $"The target of row {k % targets.Rows}, counting from 0, is {value}.",
                    $"Give {(isCount ? "a count of 0 or more, below 1e100" : "a finite number below 1e150")}, or leave the row out.");
            }
        }

        Require.That(
            family.Target is TargetKind.Numbers or TargetKind.Survival || targets.Outputs == 1,
            $"{(isCount ? "The Poisson loss" : "A logistic or multinomial loss")} takes one target, and there are several.",
            $"Give one column of {(isCount ? "counts" : "class labels")}.");
        Require.That(
            family.Target is TargetKind.Numbers or TargetKind.Classes || targets.Classes is null,
            $"The {family.Name} loss takes numbers, and the target has classes.",
            "Give numbers, or use the logistic or multinomial loss.");
    }

    public static void Classes(IReadOnlyList<string> classes, int[] labels, double[] weights, LossFamily family)
    {
        Require.That(classes.Count > 1, $"The target has one class only, \"{classes[0]}\".", "Give rows of at least two classes.");
        Require.That(
            classes.Count <= Observations.MostClasses,
            $"The target has {classes.Count} classes, and the limit is {Observations.MostClasses}.",
            "If it is a measurement, give it as numbers and use the squared loss.");
        Require.That(
            classes.Count == 2 || family.Loss == Loss.Multinomial,
            $"The target has {classes.Count} classes, and the {family.Name} loss takes two.",
            "Use the multinomial loss.");
        var isPresent = new bool[classes.Count];
        for (var row = 0; row < labels.Length; row++)
        {
            isPresent[labels[row]] |= weights[row] > 0;
        }

        if (isPresent.AsSpan().IndexOf(false) is >= 0 and var absent)
        {
            throw new InputException(
                $"Every row of class \"{classes[absent]}\" has weight 0.", "Give one of them a positive weight, or remove those rows.");
        }
    }

    /// <summary>Requires a count above 0, or an event, in some row of positive weight.</summary>
    public static void SomeEvent(double[] counts, double[] weights, LossFamily family)
    {
        var missing = family.Target == TargetKind.Counts ? "count above 0" : "event";
        Require.That(
            Spans.LargestCounted(counts, weights) > 0,
            $"The data has no {missing}.",
            "Check that the right column is the target, and give some rows of positive weight that have one.");
    }
}
