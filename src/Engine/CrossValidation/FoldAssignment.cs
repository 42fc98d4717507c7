using GapSafe.Losses;
using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>Which fold holds out each row. Rows of weight 0 are dealt to none, as if they were absent.</summary>
internal sealed class FoldAssignment
{
    private const int Never = -1;
    private readonly Observations observations;
    private readonly int[] foldOf;

    public FoldAssignment(Observations observations, CrossValidationOptions options)
    {
        Require.That(options.FoldLabels is null || options.Holdout is null, "Both fold labels and a holdout are given.", "Give one of them.");
        this.observations = observations;
        foldOf = new int[observations.Rows];
        Array.Fill(foldOf, Never);
        int[] rows = [.. Enumerable.Range(0, observations.Rows).Where(row => observations.Weights[row] > 0)];
        Count = options.FoldLabels is { } labels ? Label(rows, labels) : options.Holdout is { } share ? HoldOut(rows, share, options) : Deal(rows, options);
        Weights = new double[Count];
        var scaled = observations.ScaledWeights(null);
        foreach (var row in rows.Where(row => foldOf[row] != Never))
        {
            Weights[foldOf[row]] += scaled[row];
        }

        if (observations.Family.Target == TargetKind.Classes)
        {
            CheckClasses(rows, options.Metric == Metric.Auc);
        }
        else if (observations.Family.Target != TargetKind.Numbers)
        {
            CheckEvents(rows, options.Metric == Metric.Concordance);
        }
    }

    public int Count { get; }

    /// <summary>The weight of the rows that each fold holds out.</summary>
    public double[] Weights { get; }

    public int FoldOf(int row) => foldOf[row];

    /// <summary>Each row's fold, with one more part for the rows that always train, and −1 for a weight of 0.</summary>
    public int[] Parts() => [.. foldOf.Select((fold, row) => fold == Never && observations.Weights[row] > 0 ? Count : fold)];

    public double[] TrainingWeights(int fold) => observations.ScaledWeights(row => foldOf[row] != fold);

    public double[] HeldOutWeights(int fold) => observations.ScaledWeights(row => foldOf[row] == fold);

    // SplitMix64, since System.Random does not promise the same numbers in later releases.
    private static ulong Next(ref ulong state)
    {
        var value = state += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private int Label(int[] rows, IReadOnlyList<int> labels)
    {
        Require.Count(labels.Count, observations.Rows, "fold labels", "rows");
        int[] distinct = [.. rows.Select(row => labels[row]).Distinct().Order()];
        Require.That(distinct.Length >= 2, "All rows have the same fold label.", "Give at least two folds, or use a holdout.");
        foreach (var row in rows)
        {
            foldOf[row] = Array.BinarySearch(distinct, labels[row]);
        }

        return distinct.Length;
    }

    private int HoldOut(int[] rows, double share, CrossValidationOptions options)
    {
        Require.That(share is > 0 and < 1, $"The holdout is {share}.", "Give a share above 0 and below 1, such as 0.25.");
        var held = (long)Math.Round(share * rows.Length, MidpointRounding.AwayFromZero);
        Require.That(held >= 1 && rows.Length - held >= 2, $"A holdout of {share} takes {held} of the {rows.Length} rows.", "Choose a share that holds out one row at least, and leaves two.");
        var order = options.Split == Split.Blocks ? rows : Shuffled(rows, options.Seed);
        for (var place = 0; place < order.Length; place++)
        {
            var isHeld = options.Split == Split.Blocks ? place >= order.Length - held : (place + 1) * held / order.Length > place * held / order.Length;
            foldOf[order[place]] = isHeld ? 0 : Never;
        }

        return 1;
    }

    private int Deal(int[] rows, CrossValidationOptions options)
    {
        var folds = options.Folds;
        Require.That(folds >= 2, $"The number of folds is {folds}.", "Give 2 or more, or use a holdout.");
        Require.That(folds <= rows.Length, $"There are {folds} folds for {rows.Length} rows.", $"Use {rows.Length} folds at most.");
        if (observations.Family.Target == TargetKind.Classes)
        {
            // The smallest class, so that the advice suits all of them.
            var (label, count) = rows.CountBy(row => observations.Labels![row]).MinBy(size => size.Value);
            RequireSecondRow(label, count);
            Require.That(
                count >= folds,
                $"Class \"{observations.Classes![label]}\" has {count} rows, fewer than the {folds} folds.",
                $"Use {count} folds at most, or merge or remove the class.");
        }

        var order = options.Split == Split.Blocks ? rows : Shuffled(rows, options.Seed);
        for (var place = 0; place < order.Length; place++)
        {
            foldOf[order[place]] = options.Split == Split.Blocks ? (int)((long)place * folds / order.Length) : place % folds;
        }

        return folds;
    }

    /// <summary>In random order within each class, class after class, so that dealing in turn spreads every class evenly.</summary>
    private int[] Shuffled(int[] rows, long seed)
    {
        var (order, state) = (rows.ToArray(), (ulong)seed);
        for (var last = order.Length - 1; last > 0; last--)
        {
            var other = (int)(Next(ref state) % (ulong)(last + 1));
            (order[last], order[other]) = (order[other], order[last]);
        }

        return observations.Labels is { } labels ? [.. order.OrderBy(row => labels[row])] : order;
    }

    // With two classes, merging or removing one would leave nothing to tell apart.
    private void RequireSecondRow(int label, int count) => Require.That(
        count > 1,
        $"Class \"{observations.Classes![label]}\" has one row, and cross-validation needs one to train on and one to hold out.",
        observations.Classes.Count > 2
            ? "Merge it with another class, remove its row, or fit a path without cross-validation."
            : "Give more rows of that class, or fit a path without cross-validation.");

    private void CheckEvents(int[] rows, bool needsPairs)
    {
        if (rows.Where(row => observations.Response[row] > 0).Select(row => foldOf[row]).Distinct().ToArray() is [not Never and var only])
        {
            var what = observations.Family.Target == TargetKind.Counts ? "count above 0" : "event";
            throw new InputException(
                $"Fold {only} holds out every {what}, which leaves none to train on.", "Change the folds, or fit a path without cross-validation.");
        }

        for (var fold = 0; fold < Count && needsPairs; fold++)
        {
            var index = new Concordance(new(observations.Outcomes.Lifetimes!, HeldOutWeights(fold))).Of(new double[observations.Rows]);
            Require.That(
                !double.IsNaN(index.Mean),
                $"Fold {fold} holds out no event with another row at risk, so it has no concordance.",
                "Use fewer folds, or the metric deviance.");
        }
    }

    private void CheckClasses(int[] rows, bool mustBeHeldOut)
    {
        foreach (var members in rows.GroupBy(row => observations.Labels![row]))
        {
            var folds = members.Select(row => foldOf[row]).ToHashSet();
            var name = observations.Classes![members.Key];
            if (mustBeHeldOut || !folds.Contains(Never))
            {
                RequireSecondRow(members.Key, members.Count());
            }

            Require.That(
                folds.Count > 1 || folds.Contains(Never),
                $"Fold {folds.First()} holds out every row of class \"{name}\", which leaves none to train on.",
                "Use random folds, which spread each class evenly, or change the folds.");
            var lacking = Enumerable.Range(0, mustBeHeldOut ? Count : 0).FirstOrDefault(fold => !folds.Contains(fold), Never);
            Require.That(lacking == Never, $"Fold {lacking} holds out no row of class \"{name}\", so it has no AUC.", "Use random folds, or another metric.");
        }
    }
}
