using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Gives the features their groups, group weights, penalty factors and bounds.</summary>
internal sealed class FeatureFiles(Reading reading, FitSource source)
{
    private const int Unlisted = -1;

    private readonly DataRequest request = reading.Request;

    // The files are about the features of DATA alone.
    private readonly FeatureNames names = FeatureNames.Of(source.Preprocessing with { Covariates = null });

    public SideData AddTo(SideData side)
    {
        var (groups, groupName) = Groups();
        var (weights, factors) = (GroupWeights(groups, groupName), Factors());
        var covariates = source.Features.Columns - names.Count;
        if (covariates > 0 || source.Unpenalized.Count > 0)
        {
            factors = [.. factors ?? Enumerable.Repeat(1.0, names.Count), .. new double[covariates]];
            foreach (var feature in Enumerable.Range(0, names.Count).Where(feature => source.Unpenalized.Contains(names.ColumnOf(feature))))
            {
                factors[feature] = 0;
            }
        }

        return side with
        {
            Groups = groups is null ? null : [.. groups, .. Enumerable.Range(groups.Max() + 1, covariates)],
            GroupWeights = weights is null ? null : [.. weights, .. Enumerable.Repeat(1.0, covariates)],
            PenaltyFactors = factors,
            Terms = side.Terms with
            {
                Lower = Bounds(FeatureBounds.Lower, request.Lower, factors, covariates),
                Upper = Bounds(FeatureBounds.Upper, request.Upper, factors, covariates),
            },
        };
    }

    /// <summary>One bound for all features, or one for each.</summary>
    private double[]? Bounds(FeatureBounds side, string? given, double[]? factors, int covariates)
    {
        if (given is null)
        {
            return null;
        }

        var bounds = FeatureBounds.Number(given) is { } bound
            ? [bound]
            : Numbers(given, side.None, "no bound", side.AllowsZero, side.Wanted);
        side.RequirePenalised(bounds, factors, names);
        if (covariates == 0)
        {
            return bounds;
        }

        reading.Notices.Add("The bounds are on the features of the data. The covariates have none.");
        return [.. bounds is [var all] ? Enumerable.Repeat(all, names.Count) : bounds, .. Enumerable.Repeat(side.None, covariates)];
    }

    private (int[]? Groups, Func<int, string> Name) Groups()
    {
        if (request.GroupsFile is { } path)
        {
            var (file, field, lines) = PerFeature(path);
            string Label(int line, int feature) => line != Unlisted && file.Records[line].Fields[field] is var label && !CellText.IsMissing(label)
                ? label
                : throw new InputException($"{(line == Unlisted ? path : file.Place(line))}: the feature {InputFile.Quote(names[feature])} has no group.", $"Give a group to each of the {names.Count:N0} features.");
            var numbers = new OrderedDictionary<string, int>();
            int[] given = [.. lines.Select(Label).Select(label => numbers.TryAdd(label, numbers.Count) ? numbers.Count - 1 : numbers[label])];
            reading.Notices.AddRange(Lookalikes.Notice(path, numbers.Keys.Where(label => !char.IsAsciiDigit(label[0]))));
            return (given, group => numbers.GetAt(group).Key);
        }

        if (request.GroupSize is { } size)
        {
            return size > 0
                ? (Array.ConvertAll(Units(), unit => unit / size), group => CellText.Spell(group))
                : throw new InputException($"--group-size is {size}.", "Give a size of 1 or more.");
        }

        var groups = source.Groups ?? (source.Preprocessing.Levels is null ? null : Units());
        return (groups, group => source.Groups is not null ? CellText.Spell(group) : Array.BinarySearch(groups!, group) is var feature && names.TextColumnOf(feature) is { } text ? text : names[feature]);
    }

    private double[]? GroupWeights(int[]? groups, Func<int, string> groupName)
    {
        if (request.GroupWeightsFile is not { } path)
        {
            return null;
        }

        var count = groups?.Max() + 1 ?? throw new InputException("--group-weights is given, and there are no groups.", "Add --groups or --group-size, or weight single features with --penalty-factors.");
        var file = SideFile.Read(path);
        var pairs = NamedValues.Lines(file, "group", [.. Enumerable.Range(0, count).Select(groupName)], []);
        file = pairs is null ? file.AsOneColumn().Counted("group", count) : file;
        int Line(int group) => pairs is null ? group
            : pairs.TryGetValue(group, out var line) ? line
            : throw new InputException($"{path} has no weight for the group {InputFile.Quote(groupName(group))}.", $"Give a weight to each of the {count:N0} groups.");
        return [.. Enumerable.Range(0, count).Select(group => file.Number(Line(group), pairs is null ? 0 : 1, weight => weight >= 0 && double.IsFinite(weight), "a finite number of 0 or more"))];
    }

    private double[]? Factors() => request.PenaltyFactorsFile is { } path
        ? Numbers(path, 1, "the factor 1", factor => factor >= 0, "a number of 0 or more, or inf")
        : null;

    /// <summary>A number for each feature. Those that the file does not list have the usual one.</summary>
    private double[] Numbers(string path, double usual, string usualInWords, Func<double, bool> isValid, string wanted)
    {
        var (file, field, lines) = PerFeature(path);
        if (lines.Count(line => line == Unlisted) is > 0 and var unlisted)
        {
            reading.Notices.Add(
                $"{path} lists {names.Count - unlisted:N0} of {InputFile.Count(names.Count, "feature")}; the others have {usualInWords}.");
        }

        return Array.ConvertAll(lines, line => line == Unlisted ? usual : file.Number(line, field, isValid, wanted));
    }

    /// <summary>Each feature's line in a file. A text column may stand for all its indicators.</summary>
    private (SideFile File, int Field, int[] Lines) PerFeature(string path)
    {
        var (file, features) = (SideFile.Read(path), Enumerable.Range(0, names.Count));
        var textColumns = (source.Preprocessing.Levels?.Keys ?? []).Index().ToDictionary(column => column.Item, column => names.Count + column.Index);
        string[] others =
            [.. request.Drop, .. source.TargetNames, .. ColumnRoles.TermNames(request), source.Preprocessing.Id ?? "", "FID", "IID"];
        if (file.Records[^1].Fields.Length > 1 && NamedValues.Lines(file, "feature", [.. names, .. textColumns.Keys], others) is { } pairs)
        {
            int OfColumn(int feature) => names.TextColumnOf(feature) is { } column ? pairs.GetValueOrDefault(textColumns[column], Unlisted) : Unlisted;
            return (file, 1, [.. features.Select(feature => pairs.TryGetValue(feature, out var line) ? line : OfColumn(feature))]);
        }

        var units = Units();
        file = file.AsOneColumn().Counted("feature", names.Count, units[^1] + 1);
        return (file, 0, file.Records.Count == names.Count ? [.. features] : units);
    }

    /// <summary>Numbers the features so that the indicators of a text column share a number.</summary>
    private int[] Units()
    {
        var units = new int[names.Count];
        for (var feature = 1; feature < units.Length; feature++)
        {
            units[feature] = units[feature - 1] + (names.TextColumnOf(feature) is { } column && column == names.TextColumnOf(feature - 1) ? 0 : 1);
        }

        return units;
    }
}
