using System.Globalization;
using System.Text.RegularExpressions;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace GapSafe.Formats.Columnar;

/// <summary>Spells times as labels the way that their writer saw them. Midnight in Berlin is stored as an hour of the day before.</summary>
internal static partial class LocalTimes
{
    /// <summary>Where a Parquet file keeps the types that it has no words for.</summary>
    public const string SchemaKey = "ARROW:schema";

    public const string PeriodType = "period";

    /// <summary>Null if there is none, or none that can be read.</summary>
    public static Schema? SchemaIn(string? base64)
    {
        try
        {
            var bytes = Convert.FromBase64String(base64 ?? "");
            using var reader = bytes.Length > 0 ? new ArrowStreamReader(bytes) : null;
            return reader?.Schema;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return null;
        }
    }

    /// <summary>Gives labels to a column of zoned times, or of pandas' periods.</summary>
    public static ColumnPart Apply(ColumnPart part, Schema? schema)
    {
        var field = schema?.FieldsLookup[part.Name].FirstOrDefault();
        if (field?.DataType is TimestampType { Timezone: [_, ..] zone and not "UTC" })
        {
            var offsets = new Lazy<Func<DateTime, TimeSpan>>(() => Offsets(zone, part.Name));
            return part with { Label = utc => Zoned(utc, offsets.Value) };
        }

        var isPeriod = field?.Metadata?.GetValueOrDefault("ARROW:extension:name") == "pandas.period";
        var frequency = isPeriod ? Frequency().Match(field!.Metadata.GetValueOrDefault("ARROW:extension:metadata") ?? "") : null;
        return frequency is { Success: true }
            ? part with { Type = PeriodType, HoldsText = true, Label = ordinal => Period(ordinal, frequency.Groups[1].Value) }
            : part;
    }

    private static Func<DateTime, TimeSpan> Offsets(string zone, string column)
    {
        if (DateTimeOffset.TryParseExact(zone, "zzz", CultureInfo.InvariantCulture, DateTimeStyles.None, out var constant))
        {
            return _ => constant.Offset;
        }

        return TimeZoneInfo.TryFindSystemTimeZoneById(zone, out var known) ? known.GetUtcOffset : throw new InputException(
            $"The column {InputFile.Quote(column)} is in the time zone {InputFile.Quote(zone)}, which this machine does not know.",
            "Install tzdata, or save the times without a zone.");
    }

    private static string Zoned(string utc, Func<DateTime, TimeSpan> offsetAt) =>
        DateTimeOffset.TryParse(utc, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) && time.Year is > 1 and < 9999
            ? time.ToOffset(offsetAt(time.UtcDateTime)).ToString("yyyy-MM-dd HH:mm:ss.FFFFFFFzzz", CultureInfo.InvariantCulture)
            : utc;

    /// <summary>pandas counts periods from that of 1 January 1970.</summary>
    private static string Period(string ordinal, string frequency)
    {
        const int Epoch = 1970;
        if (!int.TryParse(ordinal, CultureInfo.InvariantCulture, out var count) || Math.Abs((long)count) > 700_000)
        {
            return ordinal;
        }

        string InYear(int parts, string format) =>
            string.Format(CultureInfo.InvariantCulture, format, ((Epoch * parts) + count) / parts, (((Epoch * parts) + count) % parts) + 1);
        return frequency switch
        {
            "M" => InYear(12, "{0:0000}-{1:00}"),
            "Q-DEC" => InYear(4, "{0:0000}Q{1}"),
            "D" => ColumnValues.Date(DateTime.UnixEpoch.AddDays(count)),
            _ => InYear(1, "{0:0000}"),
        };
    }

    [GeneratedRegex("\"freq\": *\"(M|D|Q-DEC|[AY]-DEC)\"")]
    private static partial Regex Frequency();
}
