using System.Text;

namespace GapSafe.Formats.Text;

/// <summary>Joins European accents to their letters, which macOS often keeps apart. String.Normalize does nothing without ICU, which the tool does not need.</summary>
internal static class Accents
{
    private static readonly Dictionary<char, (string Plain, string Accented)> Letters = new()
    {
        ['\u0300'] = ("AEIOUaeiou", "ÀÈÌÒÙàèìòù"),
        ['\u0301'] = ("ACEILNORSUYZaceilnorsuyz", "ÁĆÉÍĹŃÓŔŚÚÝŹáćéíĺńóŕśúýź"),
        ['\u0302'] = ("ACEGHIJOSUWYaceghijosuwy", "ÂĈÊĜĤÎĴÔŜÛŴŶâĉêĝĥîĵôŝûŵŷ"),
        ['\u0303'] = ("AINOUainou", "ÃĨÑÕŨãĩñõũ"),
        ['\u0304'] = ("AEIOUaeiou", "ĀĒĪŌŪāēīōū"),
        ['\u0306'] = ("AEGIOUaegiou", "ĂĔĞĬŎŬăĕğĭŏŭ"),
        ['\u0307'] = ("CEGIZcegz", "ĊĖĠİŻċėġż"),
        ['\u0308'] = ("AEIOUYaeiouy", "ÄËÏÖÜŸäëïöüÿ"),
        ['\u030A'] = ("AUau", "ÅŮåů"),
        ['\u030B'] = ("OUou", "ŐŰőű"),
        ['\u030C'] = ("CDELNRSTZcdelnrstz", "ČĎĚĽŇŘŠŤŽčďěľňřšťž"),
        ['\u0327'] = ("CGKLNRSTcgklnrst", "ÇĢĶĻŅŖŞŢçģķļņŗşţ"),
        ['\u0328'] = ("AEIUaeiu", "ĄĘĮŲąęįų"),
    };

    public static string Compose(string text)
    {
        var composed = new StringBuilder(text.Length);
        foreach (var next in text)
        {
            if (composed.Length > 0 && Letters.TryGetValue(next, out var letters) && letters.Plain.IndexOf(composed[^1]) is >= 0 and var index)
            {
                composed[^1] = letters.Accented[index];
            }
            else
            {
                composed.Append(next);
            }
        }

        return composed.ToString();
    }
}
