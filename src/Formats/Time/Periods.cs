using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Time;

/// <summary>Respells the dates of two files so that equal labels mean the same period.</summary>
internal static class Periods
{
    /// <summary>Whether the labels are dates by their own word or spelling. Bare numbers are not.</summary>
    public static bool AreDates(RowLabels labels) =>
        labels.AreDates
        || (DateSpellings.AreSpelt(labels.Texts, unmistakably: true)
            && DateSpellings.Readings(labels with { Texts = labels.Texts.Only([.. DateCandidate.Sample(labels.Count)]) }, false).Count > 0);

    /// <summary>Both sets as canonical labels of one cadence. Null unless both are dates.</summary>
    public static (RowLabels Data, RowLabels File)? Align(RowLabels data, RowLabels file)
    {
        RowLabels[] both = [data, file];
        if (!both.Any(labels => labels.AreDates || DateSpellings.AreSpelt(labels.Texts, unmistakably: true))
            || !both.All(labels => labels.AreDates || DateSpellings.AreSpelt(labels.Texts) || DateSpellings.AreNumbers(labels.Texts)))
        {
            return null;
        }

        var mustRead = data.AreDates || file.AreDates;
        var (ofData, ofFile) = (DateSpellings.Readings(data, mustRead), DateSpellings.Readings(file, mustRead));
        var pairs = ofData.SelectMany(one => ofFile.SelectMany(other => InEachCentury(new Pair(one, other)))).ToList();
        pairs.RemoveAll(pair => AreRowNumbers(data, pair.Data, pair) || AreRowNumbers(file, pair.File, pair));
        if (pairs.Count == 0)
        {
            return null;
        }

        var fitting = pairs.Where(pair => pair.HasOneCadence).Select(pair => pair.WithQuartersPlaced()).ToList();
        fitting = fitting.Exists(pair => pair.Overlaps) ? fitting.FindAll(pair => pair.Overlaps) : fitting;
        if (fitting.Count == 0)
        {
            throw DifferentCadences(data, file, pairs[0]);
        }

        // An unusual order is not believed on the other file's word alone.
        var chosen = fitting[0];
        var rivals = chosen.IsUnusual ? [.. fitting, .. pairs.Where(pair => !pair.IsUnusual)] : fitting;
        var doubt = rivals.Skip(1)
            .Select(rival => Doubt(file, chosen.File, rival.File, chosen.Cadence) ?? Doubt(data, chosen.Data, rival.Data, chosen.Cadence))
            .FirstOrDefault(found => found is not null);
        if (doubt is not null)
        {
            // Labels that are spelt alike in both files match as text, whatever they mean.
            return IsWithin(data.Texts, file.Texts) || IsWithin(file.Texts, data.Texts) ? null : throw doubt;
        }

        return (Respelt(data, chosen.Data, chosen.Cadence), Respelt(file, chosen.File, chosen.Cadence));
    }

    /// <summary>Whole numbers that nothing calls dates, and that do not suit the other file's, are more likely a count.</summary>
    private static bool AreRowNumbers(RowLabels labels, DateReading reading, Pair pair)
    {
        var mayCount = !labels.AreDates && (reading.AreSerials || reading.Precision == Cadence.Yearly);
        return mayCount && ((reading.AreSerials && !pair.Overlaps) || (!pair.HasOneCadence && pair.Data.Count == pair.File.Count));
    }

    private static RowLabels Respelt(RowLabels labels, DateReading reading, Cadence cadence) =>
        labels with { Texts = TextColumn.Of(reading.Labels(cadence)), AreDates = true };

    /// <summary>Years of two digits may be in any century that the other file reaches into.</summary>
    private static IEnumerable<Pair> InEachCentury(Pair pair)
    {
        var (vague, known) = pair.File.LacksCentury ? (pair.File, pair.Data) : (pair.Data, pair.File);
        var shifts = Enumerable.Range(-20, 25).Select(centuries => 100 * centuries);
        var readings = shifts.Where(years => vague.LacksCentury && vague.Overlaps(known, years)).Select(years => vague.Later(years));
        return readings.DefaultIfEmpty(vague)
            .Select(reading => vague == pair.File ? pair with { File = reading } : pair with { Data = reading });
    }

    private static InputException? Doubt(RowLabels labels, DateReading one, DateReading other, Cadence cadence)
    {
        var row = Enumerable.Range(0, labels.Count).FirstOrDefault(row => one.Label(row, cadence) != other.Label(row, cadence), -1);
        var shown = one.Precision < Cadence.Daily ? Cadence.Daily : one.Precision;
        return row < 0 ? null : new InputException(
            $"{labels.Path}, {labels.Place(row)}: {InputFile.Quote(labels.Texts[row])} may mean "
                + $"{one.Label(row, shown)} or {other.Label(row, shown)}, and the other dates do not tell which.",
            DateSpellings.Remedy);
    }

    private static bool IsWithin(TextColumn part, TextColumn whole)
    {
        var known = Enumerable.Range(0, whole.Count).Select(row => whole[row]).ToHashSet();
        return Enumerable.Range(0, part.Count).All(row => known.Contains(part[row]));
    }

    private static InputException DifferentCadences(RowLabels data, RowLabels file, Pair pair)
    {
        static string Described(RowLabels labels, DateReading reading)
        {
            var rows = Enumerable.Range(0, labels.Count).Where(row => reading.Stamps[row] is not null);
            var first = rows.OrderBy(row => reading.Label(row, reading.Precision), StringComparer.Ordinal)
                .Select(row => labels.Texts[row]);
            var cadence = reading.AreQuarters ? "quarterly" : reading.Finest.Word();
            return $"{labels.Path} is {cadence} ({string.Join(", ", first.Take(2).Select(InputFile.Quote))}, …)";
        }

        return new InputException(
            $"{Described(file, pair.File)}, and {Described(data, pair.Data)}.",
            "Give series of one kind: average the finer one first, for example with cdo monmean or pandas' resample.");
    }

    /// <summary>A reading of each file's labels.</summary>
    private sealed record Pair(DateReading Data, DateReading File)
    {
        public Cadence Cadence => Data.Finest > File.Finest ? Data.Finest : File.Finest;

        public bool Overlaps => Data.Overlaps(File);

        public bool IsUnusual => Data.IsUnusual || File.IsUnusual;

        public bool HasOneCadence =>
            Cadence <= Data.Coarsest && Cadence <= File.Coarsest
            && (!(Data.AreQuarters || File.AreQuarters) || (Cadence == Cadence.Monthly && Data.MonthInQuarter + File.MonthInQuarter >= 0));

        /// <summary>A quarter takes the month with which the other file stamps it.</summary>
        public Pair WithQuartersPlaced() => new(
            Data.AreQuarters ? Data.Later(0, File.MonthInQuarter!.Value) : Data,
            File.AreQuarters ? File.Later(0, Data.MonthInQuarter!.Value) : File);
    }
}
