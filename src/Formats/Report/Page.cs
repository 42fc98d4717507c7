using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace GapSafe.Formats.Report;

/// <summary>A page that holds all it needs. Its content policy lets it run only its own scripts, and fetch nothing.</summary>
internal static class Page
{
    private const int LongestName = 120;

    /// <summary>Writes a page whose named assets run in order, after the charting library, and find the data as <c>report</c>.</summary>
    public static void Write(Stream output, string title, Html body, JsonObject data, params string[] assets)
    {
        string[] scripts = [Asset("echarts.js"), string.Join('\n', assets.Prepend("charts.js").Select(Asset))];
        var allowed = string.Join(' ', scripts.Select(script => $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)))}'"));
        using var writer = new StreamWriter(output, leaveOpen: true);
        writer.Write(Html.Of($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src {allowed}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title} · GapSafe</title>

            """));
        writer.Write($"<style>\n{Asset("report.css")}</style>\n</head>\n");
        writer.Write(Html.Of($"""
            <body>
            <main>
            {body}
            <noscript><p class="notice">The charts need JavaScript. Their numbers are in the CSV files beside this page.</p></noscript>
            <footer>Written by GapSafe. Charts by Apache ECharts, © The Apache Software Foundation, under the Apache License 2.0 (apache.org/licenses/LICENSE-2.0).{(assets.Contains("land.js") ? " Coasts from NOAA's ETOPO5 relief." : "")}</footer>
            </main>

            """));

        // The default encoder escapes angle brackets, so no name can close the element.
        writer.Write($"<script id=\"data\" type=\"application/json\">{data.ToJsonString()}</script>\n");
        writer.Write($"<script>{scripts[0]}</script>\n<script>{scripts[1]}</script>\n</body>\n</html>\n");
    }

    public static Html Figure(string id, string heading, string explanation) =>
        Html.Of($"""<section><h2>{heading}</h2><p>{explanation}</p><div id="{id}" class="chart" role="img" aria-label="{heading}"></div></section>""");

    public static Html Card(string label, string value, string detail, string tone = "") =>
        Html.Of($"""<div class="card {tone}"><span>{label}</span><strong>{value}</strong><span>{detail}</span></div>""");

    public static string Short(string name) => name.Length <= LongestName ? name : $"{name[..(char.IsHighSurrogate(name[LongestName - 1]) ? LongestName - 1 : LongestName)]}…";

    /// <summary>A number to five digits, which is all that a chart or a reader can use.</summary>
    public static JsonNode? Number(double value) =>
        double.Parse(value.ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) is var rounded && double.IsFinite(rounded) ? rounded : null;

    public static JsonArray Numbers(IEnumerable<double> values) => Array(values.Select(Number));

    public static JsonArray Array(IEnumerable<JsonNode?> items) => new([.. items]);

    /// <summary>Evenly spread indices below a count: about so many at most, with the first, the last and one that must stay.</summary>
    public static int[] Thinned(int count, int most, int kept = 0) =>
        [.. Enumerable.Range(0, count).Where(index => index % ((count + most - 1) / most) == 0 || index == kept || index == count - 1)];

    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream($"Report.{name}")!);

        // A browser hashes a script after turning its line ends into line feeds.
        return reader.ReadToEnd().Replace("\r\n", "\n");
    }
}
