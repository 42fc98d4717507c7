using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Rows;

/// <summary>Which row of a file has the label of each row of the data.</summary>
internal sealed class LabelJoin
{
    private LabelJoin(RowLabels data, RowLabels file)
    {
        (Data, File) = (data, file);
        if (data.Texts.IsSameAs(file.Texts))
        {
            Matched = data.Count;
            return;
        }

        Partners = new int[data.Count];
        Array.Fill(Partners, LabelIndex.Absent);
        var dataRows = LabelIndex.Of(data.Texts).Find(file.Texts);
        var strangers = 0;
        for (var row = 0; row < dataRows.Length; row++)
        {
            if (dataRows[row] == LabelIndex.Absent)
            {
                strangers++;
            }
            else if (Partners[dataRows[row]] == LabelIndex.Absent)
            {
                Partners[dataRows[row]] = row;
                Matched++;
            }
        }

        Respelt = strangers > 0 && !data.AreDates ? LabelSpelling.Match(data.Texts, file.Texts, Partners) : [];
        Matched += Respelt.Count;
    }

    /// <summary>The labels as they were compared: dates as their periods, and people with their families.</summary>
    public RowLabels Data { get; }

    public RowLabels File { get; }

    /// <summary>The file's row for each row of the data; null when both list the same labels in the same order.</summary>
    public int[]? Partners { get; }

    public int Matched { get; }

    /// <summary>The data's rows whose label the file spells in another way.</summary>
    public List<int> Respelt { get; } = [];

    public bool IsComplete => Matched == Data.Count && Matched == File.Count;

    /// <summary>Whether at least half of the shorter side has a partner.</summary>
    public bool IsConvincing => 2L * Matched >= Math.Min(Data.Count, File.Count);

    /// <summary>Where every row of the file has found a row of its own, only the data's labels can repeat.</summary>
    public bool HasRepeats =>
        LabelIndex.Of(Data.Texts).Repeat is not null || (Matched < File.Count && LabelIndex.Of(File.Texts).Repeat is not null);

    public static LabelJoin Of(RowLabels data, RowLabels file)
    {
        // PLINK files often have no real families, and then spell them in different ways.
        if (data.Families is not null && file.Families is not null
            && new LabelJoin(WithFamilies(data), WithFamilies(file)) is { Matched: > 0 } people)
        {
            return people;
        }

        // Equal spellings need not be understood as dates, which may be ambiguous.
        var literal = new LabelJoin(data, file);
        return !literal.IsComplete && Periods.Align(data, file) is var (dataPeriods, filePeriods)
            ? new LabelJoin(dataPeriods, filePeriods)
            : literal;
    }

    public static RowLabels WithFamilies(RowLabels people) =>
        people with { Texts = TextColumn.Of(Enumerable.Range(0, people.Count).Select(row => $"{people.Families![row]} {people.Texts[row]}")) };

    /// <summary>A repeated label does no harm only where both sides list the same labels in the same order.</summary>
    public void RefuseRepeats()
    {
        foreach (var labels in Partners is not null && HasRepeats ? new[] { Data, File } : [])
        {
            if (LabelIndex.Of(labels.Texts).Repeat is var (first, second))
            {
                throw new InputException(
                    $"{labels.Path}: the label {InputFile.Quote(labels.Texts[first])} is repeated, " +
                    $"on {labels.Place(first)} and {labels.Place(second)}, so its rows cannot be matched with {(labels == Data ? File : Data).Path}.",
                    "Keep one row for each label, or name the columns that tell the rows apart, as in --id subject,visit.");
            }
        }
    }
}
