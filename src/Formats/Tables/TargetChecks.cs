using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>What the Poisson and Cox losses ask of their targets. The engine asks the same, but knows no file or line.</summary>
internal static class TargetChecks
{
    private const string SurvivalOrder = "--target TIME,EVENT or --target START,STOP,EVENT";

    /// <summary>Whether the targets mean something only as they stand: they are neither classes, nor may they become anomalies.</summary>
    public static bool AreLiteral(Loss? loss) => loss is Loss.Poisson or Loss.Cox;

    public static void RequireCount(Loss? loss, int targets)
    {
        var found = $"and {InputFile.Count(targets, "target")} {(targets == 1 ? "is" : "are")} given.";
        Require.That(
            loss != Loss.Cox || targets is 2 or 3,
            $"--loss cox takes times and events, {found}",
            $"Name them, as in {SurvivalOrder}, or give them in a file with --y.");
        Require.That(loss != Loss.Poisson || targets == 1, $"--loss poisson takes one column of counts, {found}", "Name it with --target.");
    }

    /// <summary>Notes the first bad cell of each kind, among the rows in use.</summary>
    public static void NoteCells(Loss? loss, IReadOnlyList<RowValues> targets, Problems problems)
    {
        switch (loss, targets)
        {
            case (Loss.Poisson, [var counts]):
                counts.Refuse(count => count < 0, "the count", "is negative", "Give each row a count of 0 or more.", problems);
                break;
            case (Loss.Cox, [var times, _]):
                times.Refuse(time => time < 0, "the time", "is negative", "Give each row the time from its entry, 0 or more.", problems);
                break;
            case (Loss.Cox, [var starts, var stops, _]):
                foreach (var row in stops.Rows.Where(row => stops.Values[row] <= starts.Values[row]).Take(1))
                {
                    problems.Add(
                        $"{stops.Place(row)}: the stop {CellText.Spell(stops.Values[row])} is not after " +
                        $"the start {CellText.Spell(starts.Values[row])}.",
                        "Correct the row or remove it, and check that the targets are in the order START,STOP,EVENT.");
                }

                break;
        }
    }

    /// <summary>The number of rows that end in an event, for the Cox loss. Refuses rows among which nothing happens.</summary>
    public static int? Events(Loss? loss, Targets targets, double[]? weights, string place)
    {
        if (!AreLiteral(loss))
        {
            return null;
        }

        var last = (targets.Outputs - 1) * targets.Rows;
        var events = Enumerable.Range(0, targets.Rows).Count(row => targets.Values[last + row] > 0 && weights?[row] is not 0);
        var rows = weights is null ? "row" : "row of positive weight";
        return (loss, events) switch
        {
            (Loss.Cox, 0) => throw new InputException(
                $"{place}: no {rows} has an event, so there is nothing to fit.",
                $"Mark events with 1 and censored rows with 0, in the last column of {SurvivalOrder}."),
            (_, 0) => throw new InputException($"{place}: no {rows} has a count above 0.", "Check that --target names the counts."),
            _ => loss == Loss.Cox ? events : null,
        };
    }
}
