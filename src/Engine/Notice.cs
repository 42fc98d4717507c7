namespace GapSafe;

/// <summary>Findings of one kind and place, in words.</summary>
internal sealed record Notice(string Problem, string Remedy, bool IsWarning)
{
    private const int MostListed = 6;

    /// <summary>Leave-one-out can have a finding of its own in every fold.</summary>
    private const int MostOfKind = 20;

    public string Text => $"{Problem} {Remedy}";

    /// <param name="findings">In any order, and with repeats.</param>
    /// <param name="nameOf">Names a column. Without it, columns are given by index.</param>
    public static IEnumerable<Notice> Of(IEnumerable<Finding> findings, Func<int, string>? nameOf) =>
        findings.GroupBy(finding => finding.Kind).OrderBy(kind => kind.Key).SelectMany(kind => kind
            .GroupBy(finding => finding.Column)
            .OrderBy(column => column.Key)
            .GroupBy(PlaceOf, column => column.Key)
            .Take(MostOfKind)
            .Select(place => Word(kind.Key, place.Key, Named([.. place], nameOf))));

    /// <summary>The refusal for findings of one kind and place. Whoever knows the columns' names can word it again.</summary>
    public static InputException Refusal(IReadOnlyList<Finding> findings, Func<int, string>? nameOf)
    {
        var notice = Of(findings, nameOf).First();
        return new(notice.Problem, notice.Remedy) { Findings = findings };
    }

    // What holds on all rows needs no list of folds.
    private static string PlaceOf(IEnumerable<Finding> findings)
    {
        int[] folds = [.. findings.Select(finding => finding.Fold).Distinct().Order()];
        return folds[0] == Finding.None ? "" : $" in the training rows of {Listed("fold", folds, fold => $"{fold}")}";
    }

    private static string Named(int[] columns, Func<int, string>? nameOf) => nameOf is null
        ? $"{Listed("column", columns, column => $"{column}")} (counting from 0)"
        : Listed("column", columns, column => $"\"{nameOf(column)}\"");

    private static string Listed(string noun, int[] items, Func<int, string> word)
    {
        var more = items.Length > MostListed ? $" and {items.Length - MostListed} more" : "";
        var shown = items.Take(MostListed).Where(item => item != Finding.None).Select(word);
        return $"{noun}{(items.Length == 1 ? "" : "s")} {string.Join(", ", shown)}{more}";
    }

    private static Notice Word(FindingKind kind, string place, string columns) => kind switch
    {
        FindingKind.NullModel => new(
            "The target is constant, or no penalised feature is correlated with it.",
            "The result is the null model.",
            IsWarning: false),
        FindingKind.Dependent => new(
            $"Left out{place}: unpenalised {columns}.",
            "To rounding, that adds nothing to the intercept and the unpenalised columns before it.",
            IsWarning: false),
        FindingKind.RunsOff => new(
            $"Some rows' classes are separated by unpenalised {columns}{place}, as by a rare level that lacks a class.",
            "The gaps hold, but such a coefficient has no finite best value, and held-out rows of that level can inflate the deviance. "
            + "Merge the level with another, or give it a penalty factor above 0.",
            IsWarning: true),
        FindingKind.Separates => new(
            $"The classes are separated by unpenalised {columns}{place}, so nothing is left to fit.",
            "Give a penalty factor above 0 in place of 0, or leave out what gives the class away.",
            IsWarning: true),
        FindingKind.LacksEvents => new(
            $"The counts or events of some rows are decided by unpenalised {columns}{place}, as by a rare level that has none.",
            "The gaps hold, but such a coefficient has no finite best value, and held-out rows of that level can inflate the deviance. "
            + "Merge the level with another, or give it a penalty factor above 0.",
            IsWarning: true),
        FindingKind.ExplainsEvents => new(
            $"All counts or events are decided by unpenalised {columns}{place}, so nothing is left to fit.",
            "Give a penalty factor above 0 in place of 0, or leave out what gives the target away.",
            IsWarning: true),
        FindingKind.Flat => new(
            $"Left out{place}: unpenalised {columns}.",
            "Among rows at risk together, as in one stratum, that adds nothing to the unpenalised columns before it.",
            IsWarning: false),
        FindingKind.BoundedFree => new(
            $"A bound on unpenalised {columns} is not supported.",
            "Give bounds for each feature, with infinite ones for the unpenalised, or give those a small penalty factor in place of 0.",
            IsWarning: true),
        FindingKind.NearlyDependent => Unproved(
            place,
            $"unpenalised {columns} and those before are so nearly collinear that their coefficients cancel",
            "Leave one out, or replace it by its difference from the others."),
        FindingKind.WideColumn => Unproved(
            place,
            $"the scale of {columns} is too large beside its penalty",
            "Rescale it, standardise the columns, or raise its penalty factor."),
        FindingKind.FarColumn => Unproved(
            place,
            $"the mean of {columns} is so large beside its spread that the intercept cannot be stored exactly enough",
            "Rescale it by subtracting a typical value."),
        FindingKind.FarTarget => Unproved(
            place,
            "what is left of the target, after the intercept and the unpenalised columns, is near its rounding error",
            "Subtract from the target a typical value, or what those columns explain."),
        FindingKind.WildValue => Unproved(
            place,
            $"a few values of unpenalised {columns} are so extreme that the others are lost beside them",
            "Correct those values, or mark them as missing."),
        FindingKind.UnfinishedRefit => Unproved(
            place,
            "the intercept and the unpenalised coefficients did not reach their optimum",
            "Look for extreme values in the unpenalised columns, or give them a penalty factor above 0."),
        _ => Unproved(
            place,
            "a gap came out below zero by more than its rounding error",
            "Rescale any column or weights of extreme size."),
    };

    private static Notice Unproved(string place, string cause, string remedy) =>
        new($"Some steps cannot be proved{place}: {cause}.", remedy, IsWarning: true);
}
