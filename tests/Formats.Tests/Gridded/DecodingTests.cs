using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using CsCheck;
using GapSafe.Formats;
using GapSafe.Formats.Gridded;

namespace GapSafe.Tests.Gridded;

public sealed class DecodingTests : GridTests
{
    public static TheoryData<string> FixtureDigests() => [.. File.ReadLines(Path.Combine(Fixtures, "xarray-digests.txt"))];

    [Theory, MemberData(nameof(FixtureDigests))]
    public void Every_format_type_and_layout_decodes_as_in_xarray(string line) => AssertDigest(Fixtures, line);

    [SkippableTheory]
    [InlineData("HadISST_sst_5x5.nc sst e2aeee0298754cae")]
    [InlineData("NCEP_wind10m_5x5.nc u cb298d40d0d0b027")]
    [InlineData("NCEP_wind10m_5x5.nc v f0b81f8659b0e156")]
    [InlineData("air.mon.ltm.nc air 4f5535809a4ce4bf")]
    [InlineData("air.mon.ltm.nc valid_yr_count 5c19ed5fd99ede9f")]
    [InlineData("eraint_uvz.nc z 3f4fb6347f093148")]
    [InlineData("eraint_uvz.nc u 107d675f72702849")]
    [InlineData("eraint_uvz.nc v cbc9f82dc43020e9")]
    [InlineData("hadcrut4.air.mon.ltm.nc air 49d9e046f59e3066")]
    [InlineData("hadcrut4.air.mon.ltm.nc valid_yr_count fb2e36269323a628")]
    public void Every_value_of_the_real_files_equals_xarrays(string line) => AssertDigest(Repository.Shared("data/netcdf"), line);

    [Theory]
    [InlineData("classic.nc")]
    [InlineData("netcdf4.nc")]
    public void Any_choice_of_series_reads_as_it_does_among_all(string name)
    {
        var fields = Field.AllIn([Path.Combine(Fixtures, name)]);
        var reader = new SeriesReader(new Timeline(fields), 1, default);
        Series[] all = [.. fields.SelectMany(field => field.AllSeries)];
        using var whole = reader.Read(all);
        Gen.Int[0, all.Length - 1].Array[1, 6].Sample(
            chosen =>
            {
                using var part = reader.Read(Array.ConvertAll(chosen, index => all[index]));
                Assert.Equal(chosen.SelectMany(index => whole.ToArray(7 * index, 7)), part.ToArray(0, 7 * chosen.Length));
            },
            seed: "0000000000a1",
            iter: 60,
            threads: 1);
    }

    // The missing cells are those that netCDF4-python masks.
    [Theory]
    [InlineData("i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 chunked", "1 NaN 3")]
    [InlineData("never", "NaN NaN NaN")]
    [InlineData("unfilled", "1 255 3")]
    [InlineData("unsigned", "1 129 3")]
    [InlineData("declared", "1 -32767 3")]
    public void Cells_that_were_never_written_are_missing(string variables, string expected)
    {
        var fields = Field.AllIn([Path.Combine(Fixtures, "unwritten.nc")]);
        var reader = new SeriesReader(new Timeline(fields), 1, default);
        Assert.All(variables.Split(' '), name =>
        {
            using var values = reader.Read([new Series(Field.Named(fields, name, "test")[0], 0)]);
            Assert.Equal(expected.Split(' ').Select(text => double.Parse(text, CultureInfo.InvariantCulture)), values.ToArray(0, 3));
        });
    }

    // The dates of the first ten rows are cftime's.
    [Theory]
    [InlineData("hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-1-1 0")]
    [InlineData("days since 1800-01-01 00:00:0.0", "standard", -657073, "1-1-1 0")]
    [InlineData("days since 1582-10-04", "gregorian", 1, "1582-10-15 0")]
    [InlineData("days since 1850-01-01", "noleap", 54809.5, "2000-3-1 720")]
    [InlineData("days since 1850-01-01", "360_day", 54059, "2000-2-30 0")]
    [InlineData("days since 1850-01-01", "all_leap", 54959, "2000-2-29 0")]
    [InlineData("days since 1900-01-01", "julian", 59, "1900-2-29 0")]
    [InlineData("seconds since 1970-01-01T00:00:00Z", "proleptic_gregorian", 1709251200, "2024-3-1 0")]
    [InlineData("minutes since 2000-01-01 00:00:00 -06:00", "standard", 30, "2000-1-1 390")]
    [InlineData("hour since 1980-01-14 14:00:00", "standard", 17598, "1982-1-16 1200")]
    [InlineData("months since 1960-01-01", "360", 25.5, "1962-2-16 0")]
    [InlineData("months since 1960-01-31", "standard", 1, "1960-2-28 0")]
    [InlineData("Years since 1990", "standard", 10.25, "2000-4-1 0")]
    [InlineData("day as %Y%m%d.%f", "standard", 19991231.75, "1999-12-31 1080")]
    [InlineData("hour since 0000-01-01 00:00:00", "standard", 366, "0-1-16 360")]
    [InlineData("days since 20000101", "standard", 31, "2000-2-1 0")]
    [InlineData("days since 200003", "standard", 1, "2000-3-2 0")]
    [InlineData("hours since 20000101T063000Z", "standard", 1, "2000-1-1 450")]
    [InlineData("hours since 2000010106", "standard", 1, "2000-1-1 420")]
    [InlineData("hours since 2000-01-01 0630", "standard", 1, "2000-1-1 450")]
    [InlineData("hours since 2000/01/02_06:30:00", "standard", 1, "2000-1-2 450")]
    [InlineData("hours since 2000-01-01 06:30:00 0:00", "standard", 1, "2000-1-1 450")]
    [InlineData("days since 20000-01-01", "noleap", 1, "20000-1-2 0")]
    [InlineData("seconds since 1972-01-01", "utc", 1514764827, "2020-1-1 0")]
    [InlineData("seconds since 1958-01-01", "TAI", 86400, "1958-1-2 0")]
    public void Times_are_decoded_in_their_calendar(string units, string calendar, double value, string expected)
    {
        var stamp = Field.AllIn(Write(new GridFile("air", [value]) { TimeUnits = units, Calendar = calendar }))[0].Parts[0].Source.Time!.Stamps[0];
        Assert.Equal(expected, $"{stamp.Year}-{stamp.Month}-{stamp.Day} {stamp.Minute}");
    }

    [Fact]
    public void The_Gregorian_and_Julian_calendars_agree_with_the_frameworks()
    {
        var (julian, first) = (new JulianCalendar(), CfCalendar.ProlepticGregorian.DayNumber(1, 1, 1));
        for (var day = 0; day < 3_650_000; day += 37)
        {
            var date = DateTime.MinValue.AddDays(day);
            Assert.Equal(new Moment(date.Year, date.Month, date.Day, 5), CfCalendar.ProlepticGregorian.MomentAt(((first + day) * 1440) + 5));
            Assert.Equal(new Moment(julian.GetYear(date), julian.GetMonth(date), julian.GetDayOfMonth(date), 0), CfCalendar.Julian.MomentAt((first + day) * 1440));
        }
    }

    [Theory]
    [InlineData("fortnights since 2000-01-01", "standard", "time units")]
    [InlineData("days since 2000-13-01", "standard", "time units")]
    [InlineData("days since 01-02-2000", "standard", "time units")]
    [InlineData("days since 2000011", "standard", "time units")]
    [InlineData("days since 2000-01-01", "lunar", "calendar \"lunar\"")]
    public void Unknown_times_are_refused(string units, string calendar, string cause) =>
        Assert.Contains(cause, Refusal(Request(new GridFile("air", [0, 1]) { TimeUnits = units, Calendar = calendar })));

    [Theory]
    [InlineData("<!DOCTYPE html>", "web page")]
    [InlineData("GRIB....", "GRIB")]
    [InlineData("BZh91AY", "Unpack it")]
    [InlineData("CDF\u0001", "claims more than the file holds")]
    public void Other_files_under_a_NetCDF_name_are_explained(string content, string cause) =>
        Assert.Contains(cause, Refusal(new DataRequest([Folder.Write("air.nc", content)]) { Target = "air@0,0" }));

    private static void AssertDigest(string folder, string line)
    {
        var words = line.Split(' ');
        var fields = Field.Named(Field.AllIn([Path.Combine(folder, words[0])]), words[1], "test");
        var timeline = new Timeline(fields);
        Series[] series = [.. fields.SelectMany(field => field.AllSeries)];
        using var read = new SeriesReader(timeline, 2, default).Read(series);
        double[] values = [.. read.ToArray(0, series.Length * timeline.Steps.Length).Select(value => double.IsNaN(value) ? 1e300 : value + 0.0)];
        Assert.Equal(words[2], Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(values.AsSpan())))[..16]);
    }
}
