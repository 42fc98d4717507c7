using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace GapSafe.Formats.Report;

/// <summary>Markup. It can only be made from a literal, whose holes are escaped, so users' text always stays text.</summary>
internal sealed class Html
{
    private readonly string markup;

    private Html(string markup) => this.markup = markup;

    public static Html Empty { get; } = new("");

    public static Html Of(Template template) => new(template.Markup.ToString());

    public static Html Join(IEnumerable<Html> parts) => new(string.Join('\n', parts));

    public override string ToString() => markup;

    [InterpolatedStringHandler]
    internal readonly struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Markup { get; } = new(literalLength + (16 * formattedCount));

        public void AppendLiteral(string literal) => Markup.Append(literal);

        public void AppendFormatted(Html html) => Markup.Append(html.markup);

        public void AppendFormatted<T>(T value, string? format = null) =>
            Markup.Append(WebUtility.HtmlEncode(value is IFormattable number ? number.ToString(format, CultureInfo.InvariantCulture) : value?.ToString()));
    }
}
