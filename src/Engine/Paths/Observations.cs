using GapSafe.Losses;

namespace GapSafe.Paths;

/// <summary>The rows' targets and weights, checked, and coded for a loss.</summary>
internal sealed class Observations
{
    public const int MostClasses = 1000;

    /// <summary>The most rows × outputs, which leaves room for a scan's batch of residuals in one array.</summary>
    public const int MostValues = 100_000_000;

    public Observations(Targets targets, IReadOnlyList<double>? rowWeights, Loss? loss, Ties? ties = null, ModelTerms? terms = null)
    {
        Rows = targets.Rows;
        Require.Count(rowWeights?.Count, Rows, "row weights", "rows");
        Require.NonNegative(rowWeights, "The weight of row", allowInfinity: false);
        Weights = new double[Rows];
        for (var row = 0; row < Rows; row++)
        {
            Weights[row] = rowWeights?[row] ?? 1;
            Counted += Weights[row] > 0 ? 1 : 0;
        }

        Require.That(Counted >= 2, "The data has fewer than two rows of positive weight.", "Give at least two.");
        var family = LossFamily.Of(loss ?? (targets.Classes is null ? Loss.Squared : targets.Classes.Count <= 2 ? Loss.Logistic : Loss.Multinomial));
        var isSurvival = family.Target == TargetKind.Survival;
        Require.That(isSurvival || ties is null, "Only the Cox loss has a way of counting ties.", "Leave it out, or use the Cox loss.");
        Require.That(isSurvival || terms?.Strata is null, "Only the Cox loss has strata.", "Leave them out, or use the Cox loss.");
        TargetChecks.Values(targets, family);
        targets = family.Target == TargetKind.Classes ? targets.AsClasses() : targets;
        var lifetimes = isSurvival ? Lifetimes.From(targets, terms?.Strata, ties ?? Ties.Efron) : null;
        var values = lifetimes?.Events ?? targets.Values;
        Classes = targets.Classes;
        Labels = Classes is null && !isSurvival ? null : Array.ConvertAll(values, value => (int)value);
        if (Classes is not null)
        {
            TargetChecks.Classes(Classes, Labels!, Weights, family);
        }
        else if (family.Target != TargetKind.Numbers)
        {
            TargetChecks.SomeEvent(values, Weights, family);
        }

        Outputs = family.Loss == Loss.Multinomial ? Classes!.Count : values.Length / Rows;
        Require.That(
            (long)Rows * Outputs <= MostValues,
            "The rows times the outputs pass the limit of 100 million.",
            "Fit fewer outputs at a time, or a sample of the rows.");
        var offsets = OffsetsFor(terms?.Offsets, Rows, Outputs, family.Loss);
        HasOffsets = offsets is not null;
        Outcomes = family.Target == TargetKind.Numbers && offsets is not null
            ? new(family, [.. values.Zip(offsets, (value, offset) => value - offset)])
            : new(family, family.Loss == Loss.Multinomial ? Indicators() : values) { Offsets = offsets, Lifetimes = lifetimes };
    }

    public Outcomes Outcomes { get; }

    public LossFamily Family => Outcomes.Family;

    public Loss Loss => Family.Loss;

    /// <inheritdoc cref="Outcomes.Response"/>
    public double[] Response => Outcomes.Response;

    public bool HasOffsets { get; }

    public int Rows { get; }

    /// <summary>The number of rows of positive weight.</summary>
    public int Counted { get; }

    public int Outputs { get; }

    /// <summary>As given, not scaled.</summary>
    public double[] Weights { get; }

    public IReadOnlyList<string>? Classes { get; }

    /// <summary>What random folds spread evenly: each row's index into the classes, or whether it has an event.</summary>
    public int[]? Labels { get; }

    /// <summary>Checked offsets, one for each row and output.</summary>
    public static double[]? OffsetsFor(IReadOnlyList<double>? given, int rows, int outputs, Loss loss)
    {
        if (given is null)
        {
            return null;
        }

        Require.That(
            loss != Loss.Multinomial || given.Count != rows || rows == 0,
            "An offset that all classes share changes no probability.",
            "Give an offset for each class, or use the logistic loss for two classes.");
        Require.Count(given.Count == rows ? null : given.Count, rows * outputs, "offsets", outputs == 1 ? "rows" : "rows times outputs");
        var offsets = new double[rows * outputs];
        for (var k = 0; k < offsets.Length; k++)
        {
            offsets[k] = Math.Abs(given[k % given.Count]) < 1e150 ? given[k % given.Count] : throw new InputException(
                $"The offset of row {k % rows}, counting from 0, is {given[k % given.Count]}.",
                "Give a finite number, or leave the row out. An exposure must be above 0.");
        }

        return offsets;
    }

    /// <summary>The weights of the chosen rows, scaled to sum to 1, and 0 elsewhere.</summary>
    public double[] ScaledWeights(Predicate<int>? isChosen)
    {
        var (scaled, largest, total) = (new double[Rows], 0.0, 0.0);
        foreach (var weight in Weights)
        {
            largest = Math.Max(largest, weight);
        }

        for (var row = 0; row < Rows; row++)
        {
            total += scaled[row] = isChosen?.Invoke(row) == false ? 0 : Weights[row] / largest;
        }

        foreach (ref var weight in scaled.AsSpan())
        {
            weight /= total;
        }

        return scaled;
    }

    private double[] Indicators()
    {
        var indicators = new double[Rows * Outputs];
        for (var row = 0; row < Rows; row++)
        {
            indicators[(Labels![row] * Rows) + row] = 1;
        }

        return indicators;
    }
}
