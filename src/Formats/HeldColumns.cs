using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>
/// The features that are in memory, of a matrix whose columns are mostly empty, as hashed features are. An empty column never
/// enters a model and adds nothing to a gap, so the engine sees these alone. Results number the features as the file does.
/// </summary>
internal sealed class HeldColumns
{
    private readonly int[] numbers;

    private HeldColumns(int[] numbers, int width) => (this.numbers, Width) = (numbers, width);

    /// <summary>Their rising numbers among all features.</summary>
    public IReadOnlyList<int> Numbers => numbers;

    /// <summary>The number of all features.</summary>
    public int Width { get; }

    /// <summary>Whether nothing else is given for each feature, and a model's matrix was as wide as this one.</summary>
    public static bool Suit(RawTable table, DataRequest request, Preprocessing? fitted) =>
        request is { GroupsFile: null, GroupSize: null, PenaltyFactorsFile: null, CovariatesFile: null }
        && !FeatureBounds.IsFile(request.Lower) && !FeatureBounds.IsFile(request.Upper)
        && request is { Missing: not MissingPolicy.Mean, MissingValues: null or [], Transpose: not true }
        && (fitted is null
            || (fitted is { Positional: true, Transposed: not true, Columns: [var name] }
                && fitted.Widths?.GetValueOrDefault(name) == table.Columns[^1].Width));

    /// <summary>The columns that hold a value or that a model uses; null where that would save little.</summary>
    public static HeldColumns? Choose(RawTable table, IEnumerable<PathStep> steps)
    {
        if (table is not { IsMatrix: true, Store: SparseStore { Filled: { } slots } store }
            || table.Columns[^1] is not { First: var first, Width: { } width })
        {
            return null;
        }

        // A message about a value must give the column's own number.
        var held = slots.Select(slot => slot - first).Where(column => column >= 0 && column < width).ToHashSet();
        if (store.Rows > width / 2 || held.Any(column => store.MayBeIrregular(first + column)))
        {
            return null;
        }

        // The default grid depends on whether features outnumber rows.
        held.UnionWith(steps.SelectMany(step => step.Features).Where(column => column < width));
        for (var spare = 0; held.Count <= store.Rows; spare++)
        {
            held.Add(spare);
        }

        return new HeldColumns([.. held.Order()], width);
    }

    public RawTable Narrowed(RawTable table)
    {
        var vector = table.Columns[^1];
        int[] slots = [.. Enumerable.Range(0, vector.First), .. numbers.Select(column => vector.First + column)];
        var store = new ChosenColumns(table.Store, slots);
        var narrowed = new RawTable(table.Path, store, [.. table.Columns[..^1], new(vector.Name, vector.First) { Width = numbers.Length }])
        {
            Positional = true,
            IndexBase = table.IndexBase,
            RowPlace = table.RowPlace,
        };
        narrowed.Notices.AddRange(table.Notices);
        return narrowed;
    }

    public Preprocessing Narrowed(Preprocessing fitted) => WithWidth(fitted, numbers.Length);

    public PathStep[] Narrowed(IEnumerable<PathStep> steps) =>
        [.. steps.Select(step => Renumbered(step, column => Array.BinarySearch(numbers, column)))];

    public FittedPath Narrowed(FittedPath path) =>
        new(path.Loss, path.Tau, path.Alpha, numbers.Length, path.Classes, Narrowed(path.Steps)) { HasOffsets = path.HasOffsets };

    public DataDescription Widened(DataDescription data) =>
        data with { Features = Width, Preprocessing = WithWidth(data.Preprocessing, Width) };

    public FittedPath Widened(FittedPath path)
    {
        var steps = path.Steps.Select(step => Renumbered(step, column => numbers[column]) with { Findings = Widened(step.Findings) });
        return new(path.Loss, path.Tau, path.Alpha, Width, path.Classes, [.. steps])
        {
            Findings = Widened(path.Findings),
            HasOffsets = path.HasOffsets,
        };
    }

    public CrossValidationResult Widened(CrossValidationResult search) =>
        new(Widened(search.Path), search.Selected, search.Grid, search.Folds, search.Metric);

    private static PathStep Renumbered(PathStep step, Func<int, int> number) => step with
    {
        Features = step.Features.Select(number).ToArray(),
        Relaxed = step.Relaxed is { } blend ? Renumbered(blend, number) : null,
    };

    private static Preprocessing WithWidth(Preprocessing matrix, int width) =>
        matrix with { Widths = new Dictionary<string, int> { [matrix.Columns[0]] = width } };

    private Finding[] Widened(Finding[] findings) => Array.ConvertAll(
        findings,
        finding => finding.Column == Finding.None ? finding : finding with { Column = numbers[finding.Column] });
}
