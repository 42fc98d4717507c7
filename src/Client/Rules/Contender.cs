using GapSafe.Formats.Results;
using GapSafe.Screening;

namespace GapSafe.Client.Rules;

/// <summary>One entry of a comparison: a rule, with the time and the warm start that may follow its name.</summary>
internal sealed record Contender(string Label, MethodOptions Method)
{
    public const string Baseline = "none";

    /// <summary>Reads RULE[:WHEN][:WARM-START]. What it leaves out is as usual, except that the baseline stays plain.</summary>
    public static Contender Parse(string text, MethodOptions usual)
    {
        var words = text.ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries);
        var method = usual with { Rule = RuleCatalogue.Named(words[0]).Name, WarmStart = words[0] == Baseline ? WarmStart.Plain : usual.WarmStart };
        foreach (var word in words.Skip(1))
        {
            method = Words.Parse<ScreeningTime>(word) is { } when ? method with { When = when }
                : Words.Parse<WarmStart>(word) is { } start ? method with { WarmStart = start }
                : throw new InputException(
                    $"--rules {text}: \"{word}\" is neither a time to screen nor a warm start.",
                    $"After a rule's name, give one of {Words.All<ScreeningTime>(", ")}, one of {Words.All<WarmStart>(", ")}, or both, as in gap-sphere:sequential:strong.");
        }

        return new(string.Join(':', words), method);
    }
}
