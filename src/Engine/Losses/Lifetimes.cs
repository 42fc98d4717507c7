namespace GapSafe.Losses;

/// <summary>When each row is at risk, whether that ends in an event, and its stratum. A row is at risk after its start, up to its stop.</summary>
/// <param name="Starts">Null if all rows are at risk from the beginning.</param>
/// <param name="Stops">The times of the events, or of the last sight of a row without one.</param>
/// <param name="Events">1 or 0.</param>
/// <param name="Ties">How events at one time count.</param>
internal sealed record Lifetimes(double[]? Starts, double[] Stops, double[] Events, Ties Ties)
{
    /// <summary>A label for each row; null for one stratum.</summary>
    public int[]? Strata { get; init; }

    /// <summary>The rows in rising order of their stops. Every fold uses it.</summary>
    public int[] ByStop { get; } = Rising(Stops);

    /// <summary>Checks the columns of some targets: a time and an event, or a start, a stop and an event.</summary>
    public static Lifetimes From(Targets targets, int[]? strata, Ties ties)
    {
        var rows = targets.Rows;
        Require.That(
            targets.Outputs is 2 or 3,
            $"The Cox loss takes two or three targets, and there {(targets.Outputs == 1 ? "is one" : $"are {targets.Outputs}")}.",
            "Give a time and an event, or a start, a stop and an event.");
        Require.Count(strata?.Length, rows, "strata", "rows");
        var starts = targets.Outputs == 3 ? targets.Values[..rows] : null;
        var (stops, events) = (targets.Values[^(2 * rows)..^rows], targets.Values[^rows..]);
        Require.NonNegative(starts is null ? stops : null, "The time of row", allowInfinity: false);
        for (var row = 0; row < rows; row++)
        {
            if (events[row] is not (0 or 1))
            {
                throw new InputException(
                    $"The event of row {row}, counting from 0, is {events[row]}.", "Give 1 for an event and 0 for none, as the last target.");
            }

            if (starts?[row] >= stops[row])
            {
                throw new InputException(
                    $"Row {row}, counting from 0, stops at {stops[row]}, which is not after its start at {starts[row]}.",
                    "Correct the times, or leave the row out.");
            }
        }

        return new(starts, stops, events, ties) { Strata = strata };
    }

    private static int[] Rising(double[] times)
    {
        var order = new int[times.Length];
        for (var row = 0; row < order.Length; row++)
        {
            order[row] = row;
        }

        Array.Sort((double[])times.Clone(), order);
        return order;
    }
}
