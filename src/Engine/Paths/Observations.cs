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
        HasOffsets = terms?.Offsets is not null;
        Require.That(ties is null || loss == Loss.Cox, "Only the Cox loss has ties.", "Leave the option out.");
        Require.Count(rowWeights?.Count, Rows, "row weights", "rows");
        Require.NonNegative(rowWeights, "The weight of row", allowInfinity: false);
        Weights = new double[Rows];
        for (var row = 0; row < Rows; row++)
        {
            Weights[row] = rowWeights?[row] ?? 1;
            Counted += Weights[row] > 0 ? 1 : 0;
        }

        Require.That(Counted >= 2, "The data has fewer than two rows of positive weight.", "Give at least two.");
        for (var k = 0; k < targets.Values.Length; k++)
        {
            if (!(Math.Abs(targets.Values[k]) < 1e150))
            {
                throw new InputException($"The target of row {k % Rows}, counting from 0, is {targets.Values[k]}.", "Give a finite number below 1e150, or leave the row out.");
            }
        }

        Loss = loss ?? (targets.Classes is null ? Loss.Squared : targets.Classes.Count <= 2 ? Loss.Logistic : Loss.Multinomial);
        Require.That(Loss == Loss.Squared || targets.Outputs == 1, "A logistic or multinomial loss takes one target, and there are several.", "Give one column of class labels.");
        targets = Loss == Loss.Squared ? targets : targets.AsClasses();
        (Classes, Labels) = (targets.Classes, targets.Classes is null ? null : Array.ConvertAll(targets.Values, value => (int)value));
        if (Classes is not null)
        {
            CheckClasses(Classes, Labels!);
        }

        Outputs = Loss == Loss.Multinomial ? Classes!.Count : targets.Outputs;
        Require.That((long)Rows * Outputs <= MostValues, "The rows times the outputs pass the limit of 100 million.", "Fit fewer outputs at a time, or a sample of the rows.");
        Response = Loss == Loss.Multinomial ? new double[Rows * Outputs] : targets.Values;
        for (var row = 0; row < Rows && Loss == Loss.Multinomial; row++)
        {
            Response[(Labels![row] * Rows) + row] = 1;
        }
    }

    public Loss Loss { get; }

    public Losses.LossFamily Family => Losses.LossFamily.Of(Loss);

    public bool HasOffsets { get; }

    public int Rows { get; }

    /// <summary>The number of rows of positive weight.</summary>
    public int Counted { get; }

    public int Outputs { get; }

    /// <summary>As given, not scaled.</summary>
    public double[] Weights { get; }

    /// <summary>Output after output.</summary>
    public double[] Response { get; }

    public IReadOnlyList<string>? Classes { get; }

    /// <summary>Each row's index into the classes.</summary>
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

    private void CheckClasses(IReadOnlyList<string> classes, int[] labels)
    {
        Require.That(classes.Count > 1, $"The target has one class only, \"{classes[0]}\".", "Give rows of at least two classes.");
        Require.That(classes.Count <= MostClasses, $"The target has {classes.Count} classes, and the limit is {MostClasses}.", "If it is a measurement, give it as numbers and use the squared loss.");
        if (classes.Count > 2 && Loss != Loss.Multinomial)
        {
            throw new InputException($"The target has {classes.Count} classes, and the {(Loss == Loss.Squared ? "squared" : "logistic")} loss takes two.", "Use the multinomial loss.");
        }

        var isPresent = new bool[classes.Count];
        for (var row = 0; row < Rows; row++)
        {
            isPresent[labels[row]] |= Weights[row] > 0;
        }

        if (isPresent.AsSpan().IndexOf(false) is >= 0 and var absent)
        {
            throw new InputException($"Every row of class \"{classes[absent]}\" has weight 0.", "Give one of them a positive weight, or remove those rows.");
        }
    }
}
