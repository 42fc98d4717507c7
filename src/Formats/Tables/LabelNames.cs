using System.Text.RegularExpressions;

namespace GapSafe.Formats.Tables;

/// <summary>The names that people give to a column of identifiers.</summary>
internal static partial class LabelNames
{
    public static bool IsPerson(string name) => name.AsSpan().TrimStart('#').Equals("IID", StringComparison.OrdinalIgnoreCase);

    public static bool IsFamily(string name) => name.AsSpan().TrimStart('#').Equals("FID", StringComparison.OrdinalIgnoreCase);

    public static bool IsPlink(string name) => IsPerson(name) || IsFamily(name);

    /// <summary>Whether whole numbers under this name are more likely labels than measurements.</summary>
    public static bool Suggest(string name) => Identifier().IsMatch(name);

    /// <summary>The same for the first column of a table with features in rows.</summary>
    public static bool SuggestFeatures(string name) => Feature().IsMatch(name);

    public static bool SuggestTime(string name) => Time().IsMatch(name);

    [GeneratedRegex("date|time|^(year|yr|month|mon|day|doy|period)s?$", RegexOptions.IgnoreCase)]
    private static partial Regex Time();

    [GeneratedRegex("gene|probe|feature|entrez|variable|marker|wavelength|id_ref", RegexOptions.IgnoreCase)]
    private static partial Regex Feature();

    // "lipid" and "acid" end in "id" too, so the suffix needs a separator, capitals or a known stem.
    [GeneratedRegex("""
        ^\#?(
          (?i:(.*[._\ -])?(e?id|ids|idx|index|key))
          | .*[a-z0-9]Id | .*ID
          | (?i:(sample|subject|subj|patient|person|participant|individual|record|case|obs|row|pt|user|p|s)[._\ -]?(id|name|no|nr|number|code))
          | (?i:sample|subject|patient|person|participant|individual|barcode|accession|seqn|rownames)
        )$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Identifier();
}
