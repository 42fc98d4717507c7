namespace GapSafe.Formats.Gridded;

/// <summary>Dates that are written as plain numbers, with no units to say so.</summary>
/// <param name="Moments">A moment for each number.</param>
/// <param name="Precision">The finest period that the numbers name.</param>
internal sealed record NumericDates(Moment[] Moments, Cadence Precision)
{
    // Outside these, a number that nothing calls a year is more likely something else.
    private const int FirstLikelyYear = 1600;
    private const int LastLikelyYear = 2500;
    private const int LastYear = 9999;
    private const CfCalendar Calendar = CfCalendar.ProlepticGregorian;

    public static bool IsLikelyYear(double number) => number is >= FirstLikelyYear and < LastLikelyYear + 1;

    public static bool IsLikelyDate(double number) =>
        IsLikelyYear(number) || (double.IsInteger(number) && Read([number], areYears: false) is not null);

    /// <summary>Reads 2019, 2019.042, 2019.01, 201901, 20190115, 2019011506 and so on. Null unless all are of one kind.</summary>
    /// <param name="numbers">At least one.</param>
    /// <param name="areYears">Whether their name says that they are years, which may then be those of a model run.</param>
    public static NumericDates? Read(double[] numbers, bool areYears)
    {
        var whole = Array.TrueForAll(numbers, double.IsInteger);
        if (Array.TrueForAll(numbers, number => areYears ? number is >= 0 and < LastYear + 1 : IsLikelyYear(number)))
        {
            return whole ? Years(numbers) : YearsDotMonths(numbers) ?? DecimalYears(numbers);
        }

        // A series that reaches into the likely years may begin long before them, as a reconstruction does.
        var reachesBack = whole && IsLikelyYear(numbers.Max()) && numbers.Min() > 1;
        return reachesBack ? Years(numbers)
            : whole ? Enumerable.Range(1, 5).Select(pairs => Packed(numbers, pairs)).FirstOrDefault(IsFound)
            : null;
    }

    private static bool IsFound(NumericDates? dates) => dates is not null;

    private static NumericDates Years(double[] numbers) =>
        new(Array.ConvertAll(numbers, number => new Moment((int)number, 1, 1, 0)), Cadence.Yearly);

    /// <summary>Reads a year followed by so many pairs of digits: the month, the day, the hour, the minute and the second.</summary>
    private static NumericDates? Packed(double[] numbers, int pairs)
    {
        var moments = new Moment[numbers.Length];
        foreach (var (index, number) in numbers.Index())
        {
            int Pair(int place, int absent) => place > pairs ? absent : (int)(Math.Floor(number / Math.Pow(100, pairs - place)) % 100);
            var year = Math.Floor(number / Math.Pow(100, pairs));
            moments[index] = new Moment((int)year, Pair(1, 1), Pair(2, 1), (60 * Pair(3, 0)) + Pair(4, 0));
            if (!IsLikelyYear(year) || !moments[index].MayExist || Pair(3, 0) > 23 || Pair(4, 0) > 59 || Pair(5, 0) > 0)
            {
                return null;
            }
        }

        return new NumericDates(moments, pairs switch { 1 => Cadence.Monthly, 2 => Cadence.Daily, _ => Cadence.Subdaily });
    }

    private static NumericDates? YearsDotMonths(double[] numbers)
    {
        var hundredths = Array.ConvertAll(numbers, number => Math.Round(100 * number));
        var varies = hundredths.DistinctBy(packed => packed % 100).Count() > 2;
        return varies && AreMultiples(numbers, 0.01, 0.02) ? Packed(hundredths, 1) : null;
    }

    private static NumericDates? DecimalYears(double[] years)
    {
        var cadence = Cadences.Of(years.Select(year => (long)(year * 365.25 * 1440)));
        if (cadence == Cadence.Yearly)
        {
            return Years(years);
        }

        // Tenths cannot tell the months apart: 2019.1 and 2019.2 are more likely quarters.
        if (AreMultiples(years, 0.1, 0.002))
        {
            return null;
        }

        var days = Array.ConvertAll(years, DayOf);
        var months = Array.ConvertAll(years, year => 12 * year);
        if (cadence == Cadence.Subdaily)
        {
            return new NumericDates(Array.ConvertAll(days, day => Calendar.MomentAt((long)Math.Round(day * 1440))), Cadence.Subdaily);
        }

        // Twelfths of a year drift from the calendar's months, so numbers that fall on exact days are read as days.
        var areMonths = cadence != Cadence.Daily && AreMultiples(months, 0.5, 0.3) && !AreMultiples(days, 0.5, 0.04);
        return areMonths
            ? new NumericDates([.. Periods(months).Select(Moment.OfMonth)], Cadence.Monthly)
            : new NumericDates([.. Periods(days).Select(day => Calendar.MomentAt(day * 1440))], Cadence.Daily);
    }

    private static double DayOf(double year)
    {
        var (start, end) = (Calendar.DayNumber((int)year, 1, 1), Calendar.DayNumber((int)year + 1, 1, 1));
        return start + (year % 1 * (end - start));
    }

    /// <summary>Stamps at the start of their periods may have been rounded to just before it. Those in the middle are safe.</summary>
    private static IEnumerable<long> Periods(double[] counts)
    {
        var markStarts = counts.Average(count => Math.Cos(2 * Math.PI * count)) > 0.25;
        return counts.Select(count => (long)Math.Floor(markStarts ? count + 0.5 : count));
    }

    private static bool AreMultiples(double[] numbers, double unit, double tolerance) =>
        Array.TrueForAll(numbers, number => Math.Abs((number / unit) - Math.Round(number / unit)) <= tolerance);
}
