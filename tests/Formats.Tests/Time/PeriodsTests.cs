using System.Globalization;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;

namespace GapSafe.Tests.Time;

public sealed class PeriodsTests
{
    private static readonly DateTime Start = new(1998, 3, 1);

    private static readonly Dictionary<string, Func<DateTime, string>> Numbers = new()
    {
        ["serial"] = day => Spell(day.ToOADate()),
        ["decimal"] = day => Spell(Math.Round(day.Year + ((day.DayOfYear - 1.0) / (DateTime.IsLeapYear(day.Year) ? 366 : 365)), 6)),
    };

    public static TheoryData<string> DaySpellings() =>
    [
        "yyyy-MM-dd", "yyyy-MM-dd HH:mm:ss", "yyyy-MM-ddTHH:mm:ss.fffZ", "yyyy-MM-ddTHH:mm+09:00", "yyyy/M/d", "yyyy.MM.dd",
        "dd.MM.yyyy", "d.M.yy", "MM/dd/yyyy", "dd/MM/yyyy", "M/d/yyyy h:mm tt", "dd-MM-yyyy", "M/d/yy", "dd/MM/yy", "d MMMM yyyy",
        "MMM d, yyyy", "dddd, MMMM d, yyyy", "dd-MMM-yy", "ddMMMyyyy", "yyyyMMdd", "yyyyMMddTHHmm", "yyyyMMddHH", "serial", "decimal",
    ];

    [Theory, MemberData(nameof(DaySpellings))]
    public void Every_spelling_of_a_day_gives_its_day(string spelling)
    {
        DateTime[] days = [.. Enumerable.Range(0, 900).Select(day => Start.AddDays(day))];
        AssertAligned(days, "yyyy-MM-dd", day => Spell(day, spelling).ToUpperInvariant());
    }

    [Theory, MemberData(nameof(DaySpellings))]
    public void A_stamp_anywhere_in_a_month_gives_the_month(string spelling)
    {
        AssertAligned(Months(40), "yyyy-MM", month => Spell(month, spelling).ToLowerInvariant());
        AssertAligned(Months(40), "yyyy-MM", month => Spell(month.AddDays(14), spelling));
        AssertAligned(Months(40), "yyyy-MM", month => Spell(month.AddMonths(1).AddDays(-1), spelling));
    }

    [Theory]
    [InlineData("yyyy-MM")]
    [InlineData("yyyy/M")]
    [InlineData("MM/yyyy")]
    [InlineData("MMM yyyy")]
    [InlineData("MMM-yy")]
    [InlineData("yyyy MMMM")]
    [InlineData("yyyy'M'MM")]
    [InlineData("yyyy'm'M")]
    [InlineData("yyyyMM")]
    [InlineData("yyyy.MM")]
    public void Every_spelling_of_a_month_gives_its_month(string spelling) =>
        AssertAligned(Months(40), "yyyy-MM", month => Spell(month, spelling));

    [Theory]
    [InlineData(0, 2)]
    [InlineData(0, 3)]
    [InlineData(0.5, 2)]
    [InlineData(0.5, 8)]
    public void Rounded_twelfths_of_a_year_give_their_month(double phase, int digits) =>
        AssertAligned(Months(40), "yyyy-MM", month => Spell(Math.Round(month.Year + ((month.Month - 1 + phase) / 12), digits)));

    [Theory]
    [InlineData("2019-01 2019-02 2019-03", "01/02/2019 01/03/2019", "2019-02 2019-03")]
    [InlineData("2019-01-01 2019-01-02 2019-01-03", "01/02/2019 01/03/2019", "2019-01-02 2019-01-03")]
    [InlineData("1918-01 1918-02 1920-01", "Jan-19 Feb-19", "1919-01 1919-02")]
    [InlineData("2019-02 2019-05 2019-08", "2019Q1 2019-q3", "2019-02 2019-08")]
    [InlineData("1950 1951 1952", "1951-07-02 1952-07-01", "1951 1952")]
    [InlineData("1950 1951 1952", "1951.5 1952.5", "1951 1952")]
    [InlineData("2019-01 2019-02 2019-03", "2019-01 2020-01", "2019-01 2020-01")]
    [InlineData("2019-01", "2018-12-15 2019-01-15 NA 2019-02-14", "2018-12 2019-01  2019-02")]
    [InlineData("2001-02-29 2001-02-30 2001-03-01", "2001-02-30 2001-03-01 2001-03-02", "2001-02-30 2001-03-01 2001-03-02")]
    [InlineData("2019-01-15T00:00 2019-01-15T06:00", "2019-01-14T19:00-05:00 2019-01-15T07:00+01", "2019-01-15T00:00 2019-01-15T06:00")]
    [InlineData("2019-01-15T00:00 2019-01-15T06:00", "2019-01-15T06:00:00 2019-01-15T06:00:30", "2019-01-15T06:00 2019-01-15T06:00:30")]
    [InlineData("2019-01-01 2019-01-02 2019-01-03", "2019-01-03 2019-02-20 2019-03-29", "2019-01-03 2019-02-20 2019-03-29")]
    public void The_datas_dates_settle_what_the_file_leaves_open(string data, string file, string expected) =>
        Assert.Equal(
            expected.Split(' '),
            Texts(Periods.Align(Labels(data.Split(' '), areDates: true), Labels(file.Split(' ')))!.Value.File));

    [Theory]
    [InlineData("2019-01 2019-02 2019-03", "2019-01-01 2019-01-02 2019-01-03", "is daily", "is monthly", "average the finer")]
    [InlineData("2019-01-01 2019-01-02", "2019-01-01 2019-02-01 2019-03-01", "is daily", "is monthly")]
    [InlineData("2019-01 2019-02 2019-03", "2018 2019", "is yearly")]
    [InlineData("2019-01 2019-02 2019-03", "2019Q1 2019Q2", "is quarterly")]
    [InlineData("2019-01-01 2019-01-02 2019-01-03", "02/03/2019 11/04/2019 03/09/2019",
        "line 1", "\"02/03/2019\"", "2019-03-02 or 2019-02-03")]
    [InlineData("1900-01 1900-02 2020-01", "Jan-19 Feb-19", "1919-01 or 2019-01", "in full")]
    [InlineData("2019-01 2019-02", "2019-01 2019-02 2019-13", "line 3", "\"2019-13\" is not a date")]
    [InlineData("2019-01-01 2019-01-02", "13/01/2019 14/01/2019 01/15/2019", "line 3", "not spelt as the dates before")]
    public void What_cannot_be_matched_is_refused(string data, string file, params string[] parts)
    {
        var refusal = Assert.Throws<InputException>(() => Periods.Align(Labels(data.Split(' '), areDates: true), Labels(file.Split(' '))));
        Assert.All(parts, part => Assert.Contains(part, refusal.Message, StringComparison.Ordinal));
    }

    [Fact]
    public void Months_are_not_taken_for_the_first_days_of_January()
    {
        var days = Labels(Enumerable.Range(0, 900).Select(day => Spell(Start.AddDays(day), "yyyy-MM-dd")), areDates: true);
        var months = Labels(Months(30).Select(month => Spell(month, "dd/MM/yyyy")));
        Assert.Contains("is monthly", Assert.Throws<InputException>(() => Periods.Align(days, months)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("2019 2020 2021", "2020 2021 2019")]
    [InlineData("20190101 20190201", "201901 201902")]
    [InlineData("2019-1 2019-2 2019-45", "2019-2 2019-1")]
    [InlineData("2019-01-01 2019-02-01", "0 1")]
    [InlineData("2019-01-01 2019-02-01", "10001 10002")]
    [InlineData("2019-01-01 2019-01-02", "2019 2020")]
    [InlineData("2019-01-01 2019-02-01", "S1 S2")]
    [InlineData("SEPT10 MARCH11 DEC12", "DEC12 SEPT10")]
    [InlineData("02/03/2019 04/03/2019 05/06/2019", "04/03/2019 02/03/2019")]
    public void Identifiers_and_labels_that_match_as_text_are_left_alone(string data, string file) =>
        Assert.Null(Periods.Align(Labels(data.Split(' ')), Labels(file.Split(' '))));

    [Fact]
    public void Labels_that_are_no_dates_are_told_by_the_first_few()
    {
        var labels = Labels(Enumerable.Range(0, 100_000).Select(row => $"sample{row}"));
        Assert.False(Periods.AreDates(labels));
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Null(Periods.Align(labels, labels));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000);
    }

    private static DateTime[] Months(int count) => [.. Enumerable.Range(0, count).Select(Start.AddMonths)];

    private static string Spell(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Spell(DateTime day, string spelling) =>
        Numbers.TryGetValue(spelling, out var number) ? number(day) : day.ToString(spelling, CultureInfo.InvariantCulture);

    private static RowLabels Labels(IEnumerable<string> texts, bool areDates = false) =>
        new(areDates ? "data" : "file", TextColumn.Of(texts), row => $"line {row + 1}") { AreDates = areDates };

    private static string[] Texts(RowLabels labels) => [.. Enumerable.Range(0, labels.Count).Select(row => labels.Texts[row])];

    private static void AssertAligned(DateTime[] dates, string canonical, Func<DateTime, string> spell)
    {
        string[] expected = [.. dates.Select(date => Spell(date, canonical))];
        var (data, file) = Periods.Align(Labels(expected, areDates: true), Labels(dates.Reverse().Select(spell)))!.Value;
        Assert.Equal(expected, Texts(data));
        Assert.Equal(expected.Reverse(), Texts(file));
    }
}
