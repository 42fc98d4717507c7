using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>Decides how the rows of a side file go with those of the data, and tells the user.</summary>
internal sealed class RowMatch
{
    private readonly DataRows data;
    private readonly RawTable file;
    private readonly Reading reading;

    /// <param name="data">The data's rows.</param>
    /// <param name="file">The side file.</param>
    /// <param name="own">The labels that it has by itself, the best first.</param>
    /// <param name="possible">Its columns that are labels if the data has the same.</param>
    /// <param name="shared">The columns that both have.</param>
    /// <param name="reading">Takes the notices.</param>
    public RowMatch(DataRows data, RawTable file, List<RowLabels> own, IEnumerable<RowLabels> possible, SharedColumns shared, Reading reading)
    {
        (this.data, this.file, this.reading) = (data, file, reading);
        var choice = LabelChoice.Best(data, own, possible, () => reading.Request.Id is null ? shared.Key() : null);
        LabelColumns = [.. own.Concat(choice is null ? [] : [choice.File]).SelectMany(labels => labels.Columns)];
        if (choice is { Join.Matched: > 0 } && !IsRenumbered(choice))
        {
            ByLabel(choice);
        }
        else
        {
            ByPosition(choice, own);
        }

        if (Partners is null && choice?.IsTelling != true && shared.Disagreement() is { } difference)
        {
            reading.Warnings.Add(new DataWarning(
                $"The rows of {data.Path} and {file.Path} are paired in order, but {difference}.",
                "Sort both files alike, or name the columns that tell the rows apart, as in --id subject,visit."));
        }
    }

    /// <summary>The file's row for each row of the data, or <see cref="LabelIndex.Absent"/>; null when they go in order.</summary>
    public int[]? Partners { get; private set; }

    public bool IsByLabel { get; private set; }

    /// <summary>The file's columns that hold labels or dates.</summary>
    public HashSet<RawColumn> LabelColumns { get; }

    /// <summary>pandas numbers a table anew after it is split or filtered, while the other may keep the old numbers.</summary>
    private static bool IsRenumbered(LabelChoice choice) =>
        choice.HasRowNumbers && choice.Data.Count == choice.File.Count && !choice.Join.IsComplete;

    private static bool AreShuffledRowNumbers(RowLabels labels)
    {
        int Number(int row) => int.TryParse(labels.Texts.Bytes(row), out var number) ? number : -1;
        var rows = Enumerable.Range(0, labels.Count);
        return rows.All(row => (uint)Number(row) <= labels.Count) && !RowLabels.OnlyCount(labels.Texts)
            && LabelIndex.Of(labels.Texts).Repeat is null;
    }

    private void ByLabel(LabelChoice choice)
    {
        var join = choice.Join;
        join.RefuseRepeats();
        (Partners, IsByLabel) = (join.Partners, true);
        if (Partners is null && LabelIndex.Of(join.Data.Texts).Repeat is not null)
        {
            reading.Notices.Add($"{file.Path} and {data.Path} repeat some labels, but list the same in the same order.");
        }
        else if (Partners is not null || choice.HasSameNames || choice.Data.Kind != LabelKind.Guess)
        {
            data.Adopt(choice.Data);
        }

        if (join.Respelt is [var row, ..])
        {
            reading.Notices.Add(
                $"{file.Path} spells {InputFile.Count(join.Respelt.Count, "label")} in another way: " +
                $"{InputFile.Quote(join.File.Texts[Partners![row]])} is taken for {InputFile.Quote(join.Data.Texts[row])}.");
        }

        var key = join.Data.AreDates ? "date" : choice.HasSameNames ? InputFile.Quote(choice.Data.Name) : "label";
        var matched = $"{file.Path} is matched with {data.Path} by {key}: {InputFile.Count(join.Matched, "row")} in both.";
        var text = Partners is null || join.IsComplete ? matched
            : matched + Unmatched(join.Data, Enumerable.Range(0, data.Count).Where(one => Partners[one] == LabelIndex.Absent))
                + Unmatched(join.File, Spare(join.File.Count, Partners));
        if (join.IsConvincing)
        {
            reading.Notices.Add(text);
        }
        else
        {
            reading.Warnings.Add(new DataWarning(text, "Check that the two files are of the same study, and spell their labels alike."));
        }
    }

    private void ByPosition(LabelChoice? choice, List<RowLabels> own)
    {
        RequireEqualCounts(choice, own);
        if (choice is not null)
        {
            WarnOfPosition(choice);
        }
        else if (own is [{ Kind: not LabelKind.RowNumbers } labels, ..])
        {
            Lend(labels);
        }
        else if (Array.Find(file.Columns, column => LabelNames.SuggestTime(column.Name)) is { } times && file.Columns.Length > 1 && data.AreDated)
        {
            reading.Warnings.Add(new DataWarning(
                $"{file.Path}: the column {InputFile.Quote(times.Name)} is not read as dates, so the rows are taken in the order of {data.Path}.",
                "Write dates as 2019-01-15 or 2019-01."));
        }
        else if (data.Own is [{ Kind: not LabelKind.RowNumbers }, ..])
        {
            reading.Notices.Add($"{file.Path} has no labels, so its rows are taken in the order of {data.Path}.");
        }
    }

    private static IEnumerable<int> Spare(int count, int[] partners)
    {
        var isUsed = new bool[count];
        foreach (var partner in partners.Where(partner => partner != LabelIndex.Absent))
        {
            isUsed[partner] = true;
        }

        return Enumerable.Range(0, count).Where(row => !isUsed[row]);
    }

    private static string Unmatched(RowLabels labels, IEnumerable<int> rows) => rows.ToList() is [var first, ..] all
        ? $" Left out: {InputFile.Count(all.Count, "row")} only in {labels.Path}, first {InputFile.Quote(labels.Texts[first])}."
        : "";

    private void RequireEqualCounts(LabelChoice? choice, List<RowLabels> own)
    {
        var rows = file.Store.Rows;
        var turning = TranspositionHint.For(data, rows, own.FirstOrDefault(), reading.Request);
        if (rows == data.Count && !turning.IsCertain)
        {
            return;
        }

        if (rows > data.Count && rows == data.Count + data.Table?.SummaryRows)
        {
            Partners = data.Table!.Observations;
            return;
        }

        if (choice is not null)
        {
            throw new InputException(
                $"{SharedNone(choice)} They have {data.Count:N0} and {InputFile.Count(rows, "row")}.",
                turning.Remedy ?? "Spell the labels alike, or name the column that holds them with --id.");
        }

        throw new InputException(
            $"{file.Path} has {InputFile.Count(rows, "value")}, and {data.Extent}.",
            turning.Remedy ?? "Give one value for each row, in the data's order, or give both files labels or dates (see --id).");
    }

    private static string SharedNone(LabelChoice choice) =>
        $"{choice.Data.Path} and {choice.File.Path} share {(choice.Join.Matched == 0 ? "no label" : "only some row numbers")}: " +
        $"the first has {choice.Join.Data.Examples()}, and the second {choice.Join.File.Examples()}.";

    private void WarnOfPosition(LabelChoice choice)
    {
        if (choice.HasSameNames)
        {
            data.Adopt(choice.Data);
        }

        reading.Warnings.Add(new DataWarning(
            $"{SharedNone(choice)} They have as many rows, which are matched by position.",
            "Check that both are in the same order. If not, spell the labels alike and in full, or name their column with --id."));
    }

    /// <summary>Data without labels is in the order of the first file that has some. Later files follow those.</summary>
    private void Lend(RowLabels labels)
    {
        if (data.Borrowed is { } borrowed && LabelJoin.Of(borrowed, labels) is { IsComplete: true, Partners: { } partners })
        {
            Partners = partners;
            reading.Warnings.Add(new DataWarning(
                $"{file.Path} and {borrowed.Path} list their rows in different orders, and {data.Path} has no labels. " +
                $"It is taken to be in the order of {borrowed.Path}.",
                "Check that it is, or give it a column of labels."));
            return;
        }

        if (data.Borrowed is { } other && LabelJoin.Of(other, labels) is { Matched: > 0, IsComplete: false })
        {
            throw new InputException(
                $"{file.Path} and {other.Path} have different labels, and {data.Path} has none to match them with.",
                "Give the same rows in every file, or give the data a column of labels.");
        }

        data.Borrowed ??= labels;
        var text = $"{data.Path} has no labels, so its rows are taken in the order of {file.Path}.";
        if (AreShuffledRowNumbers(labels))
        {
            reading.Warnings.Add(new DataWarning($"{text} That has row numbers in another order.", "If the data is in theirs, sort the file by them."));
        }
        else
        {
            reading.Notices.Add(text);
        }
    }
}
