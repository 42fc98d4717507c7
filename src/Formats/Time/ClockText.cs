using System.Globalization;
using System.Text.RegularExpressions;

namespace GapSafe.Formats.Time;

/// <summary>A time of day, as it is written after a date.</summary>
/// <param name="Minute">The minute of the day, where it was written.</param>
/// <param name="Second">The seconds beyond it.</param>
/// <param name="Zone">How many minutes that place is ahead of UTC.</param>
internal readonly partial record struct ClockText(int Minute, double Second = 0, int Zone = 0)
{
    /// <summary>Where the time begins in a text that may also hold a date; the text's length if it has no time.</summary>
    public static int Start(ReadOnlySpan<char> text)
    {
        if (text.IndexOfAny('T', 't') is > 0 and var mark && mark + 1 < text.Length
            && char.IsAsciiDigit(text[mark - 1]) && char.IsAsciiDigit(text[mark + 1]))
        {
            return mark;
        }

        return text.IndexOf(':') is >= 0 and var colon ? text[..colon].LastIndexOfAnyExceptInRange('0', '9') + 1 : text.Length;
    }

    public static ClockText? Parse(string text)
    {
        var match = Clock().Match(text);
        double Part(string name) =>
            match.Groups[name] is { Success: true } part ? double.Parse(part.Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;

        var half = match.Groups["half"].Value.ToUpperInvariant();
        var hour = half == "" ? Part("hour") : (Part("hour") % 12) + (half == "P" ? 12 : 0);
        var zone = (match.Groups["sign"].Value == "-" ? -1 : 1) * ((60 * Part("zoneHour")) + Part("zoneMinute"));
        var minute = (60 * hour) + Part("minute");
        return match.Success && minute <= 1440 ? new ClockText((int)minute, Part("second"), (int)zone) : null;
    }

    [GeneratedRegex("""
        ^T?(?<hour>[0-9]{1,2})(:?(?<minute>[0-5][0-9])(:?(?<second>[0-6][0-9]([.,][0-9]{1,12})?))?)?
        \s*((?<half>[AP])\.?M\.?)?
        \s*(Z|UTC|GMT)?\s*((?<sign>[+-])(?<zoneHour>[0-9]{1,2})(:?(?<zoneMinute>[0-9]{2}))?)?$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Clock();
}
