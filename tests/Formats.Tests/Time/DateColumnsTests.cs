using GapSafe.Formats.Time;

namespace GapSafe.Tests.Time;

public sealed class DateColumnsTests : SeriesTest
{
    [Theory]
    [InlineData("nino,Date|0.5,2019-02-01|0.7,2019-01-01", "1: 2019-02-01 2019-01-01")]
    [InlineData("YR MON ANOM|2019 12 0.5|2020 1 0.7", "0,1: 2019-12 2020-01")]
    [InlineData("v,MONTH,YEAR|0.5,December,2019|0.7,jan,2020", "1,2: 2019-12 2020-01")]
    [InlineData("SEAS YR TOTAL ANOM|NDJ 2019 26.1 0.5|DJF 2020 26.3 0.7", "0,1: 2019-12 2020-01")]
    [InlineData("2019 11 0.5|2019 12 0.6|2020 2 0.1|2020 1 0.7", "0,1: 2019-11 2019-12 2020-02 2020-01")]
    [InlineData("11 2019 0.5|12 2019 0.6|1 2020 0.7", "0,1: 2019-11 2019-12 2020-01")]
    [InlineData("2019 11 15 0.5|2019 12 15 0.6|2020 1 15 0.7", "0,1,2: 2019-11-15 2019-12-15 2020-01-15")]
    [InlineData("2019 11 2 0.5|2019 12 1 0.6|2020 1 2 0.7", "0,1: 2019-11 2019-12 2020-01")]
    [InlineData("2019 1 30 0.5|2019 1 31 0.6|2019 2 1 0.7|2019 2 2 0.7", "0,1,2: 2019-01-30 2019-01-31 2019-02-01 2019-02-02")]
    [InlineData("2019 1 30 0.5|2019 1 31 0.6|2019 1 29 0.7", "0,1,2: 2019-01-30 2019-01-31 2019-01-29")]
    [InlineData("year,month,day,hour,v|2019,1,5,0,0.5|2019,1,5,6,0.7", "0,1,2,3: 2019-01-05T00:00 2019-01-05T06:00")]
    [InlineData("date,time,v|2019-01-05,00:00,0.5|2019-01-05,06:00,0.7", "0,1: 2019-01-05 00:00 2019-01-05 06:00")]
    [InlineData("YEAR,DOY,T2M|2020,60,0.5|2020,61,0.7", "0,1: 2020-02-29 2020-03-01")]
    [InlineData("year,quarter,gdp|2019,Q4,0.5|2020,Q1,0.7", "0,1: 2019Q4 2020Q1")]
    [InlineData("2019 1 .5|2019 2 .5|2019 3 .5|2019 4 .5|2020 1 .5", "0,1: 2019Q1 2019Q2 2019Q3 2019Q4 2020Q1")]
    [InlineData("yy mm v|99 12 0.5|00 1 0.7", "0,1: Dec 99 Jan 00")]
    [InlineData("year,month,decimal date,average,ndays|1958,3,1958.2027,315.7,3|1958,4,1958.2877,317.5,4", "0,1,2: 1958-03 1958-04")]
    [InlineData("Date,Value|195012,0.5|195101,0.7", "0: 195012 195101")]
    [InlineData("Year,class|1950,1|1951,2|1952,1", "0: 1950 1951 1952")]
    [InlineData("1950 1 .5|1951 2 .5|1952 1 .5|1953 5 .5|1954 1 .5|1955 2 .5", "0: 1950 1951 1952 1953 1954 1955")]
    [InlineData("1950 .5|1951 .5|1952 .5", "0: 1950 1951 1952")]
    [InlineData("date,year|2019-12-01,2019|2020-01-01,2020", "0: 2019-12-01 2020-01-01")]
    [InlineData("a,b|2001.3,0.5|1987.1,0.7|2040.9,0.1", null)]
    [InlineData("year|2019|2019|2020", null)]
    [InlineData(",y|0,0.5|1,0.7|2,0.1", null)]
    [InlineData(",y|1700,0.5|1701,0.7|1702,0.1", null)]
    [InlineData("1000 .5|1500 .7|2000 .1", "0: 1000 1500 2000")]
    [InlineData("time,status|12.5,1|300,0|41,1", null)]
    public void Dates_are_found_in_any_columns(string lines, string? expected) =>
        Assert.Equal(expected, Found(lines, datesExpected: true));

    [Theory]
    [InlineData("2019 9 .5|2019 10 .5|2019 11 .5|2019 12 .5|2020 1 .5|2020 2 .5", "0,1: 2019-09 2019-10 2019-11 2019-12 2020-01 2020-02")]
    [InlineData("date,v|2019-12-01,0.5|2020-01-01,0.7", "0: 2019-12-01 2020-01-01")]
    [InlineData("year,price|2001,.5|2002,.5|2003,.5|2004,.5|2005,.5|2006,.5", null)]
    [InlineData("year,month,v|1961,4,.5|1987,12,.5|1987,1,.5|1950,7,.5|1972,3,.5|1999,3,.5", null)]
    [InlineData("id,visit,bmi|a,2019-12-01,25.5|b,2020-01-01,27.1", null)]
    [InlineData("visit,bmi|2019-12-01,25.5|2019-12-01,27.1", null)]
    public void Beside_undated_data_only_a_time_series_counts(string lines, string? expected) =>
        Assert.Equal(expected, Found(lines, datesExpected: false));

    [Theory]
    [InlineData("year,month,v|2019,11,0.5|2019,12,0.5|2019,13,0.5", "line 4: \"2019-13\" is not a date")]
    [InlineData("date,v|20190101,0.5|20190201,0.5|20190301,0.5|20190401,0.5|20190501,0.5|20190601,0.5|20190701,0.5|"
        + "20190801,0.5|20190901,0.5|20191001,0.5|20191131,0.5", "line 12: \"20191131\" is not a date")]
    [InlineData("issued,valid,v|2019-01-01,2019-04-01,0.5|2019-02-01,2019-05-01,0.5", "\"issued\" and \"valid\" hold different dates")]
    public void Doubtful_dates_are_refused(string lines, string cause) => AssertRefused(() => Found(lines, datesExpected: true)!, cause);

    private string? Found(string lines, bool datesExpected) => WithTable(lines, table =>
        DateColumns.Find(table, datesExpected) is { } labels
            ? $"{string.Join(',', labels.Columns.Select(column => column.First))}: {Dates(labels)}"
            : null);
}
