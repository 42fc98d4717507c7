using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Gives the features their groups, group weights and penalty factors.</summary>
internal sealed class FeatureFiles(DataRequest request, FitSource source)
{
    private const int Unlisted = -1;

    private readonly FeatureNames names = FeatureNames.Of(source.Preprocessing);

    public SideData AddTo(SideData side)
    {
        var (groups, groupName) = Groups();
        return side with { Groups = groups, GroupWeights = GroupWeights(groups, groupName), PenaltyFactors = Factors() };
    }

    /// <summary>For each name, its line in a file of pairs; null when the file is a plain list.</summary>
    private static Dictionary<int, int>? Pairs(SideFile file, string noun, IReadOnlyList<string> known, IReadOnlyList<string> ignored)
    {
        if (!file.Records.TrueForAll(record => record.Fields.Length >= 2) || !file.Records.TrueForAll(record => record.Fields.Skip(2).All(field => field.Length == 0)))
        {
            return null;
        }

        var index = new NameIndex(known);
        var found = file.Records.ConvertAll(record => index.Find(record.Fields[0]));
        if (found.Skip(1).Any(name => name is null) ? !CellText.IsWord(file.Records[^1].Fields[0]) || (file.Dialect.Delimiter == ' ' && found.TrueForAll(name => name is null)) : found is [null] && !CellText.IsWord(file.Records[0].Fields[0]))
        {
            return null;
        }

        var lines = new Dictionary<int, int>();
        foreach (var (row, record) in file.Records.Index())
        {
            var isHeader = row == 0 && found.Count > 1 && CellText.IsWord(record.Fields[1]) && !file.Records.Skip(1).Any(other => other.Fields[1] == record.Fields[1]);
            if (found[row] is null && !isHeader && !ignored.Contains(record.Fields[0], StringComparer.OrdinalIgnoreCase))
            {
                throw new InputException($"{file.Place(row)}: the data has no {noun} {InputFile.Quote(record.Fields[0])}.", index.Nearest(record.Fields[0]));
            }

            if (found[row] is { } name && !lines.TryAdd(name, row))
            {
                throw new InputException($"{file.Place(row)}: {InputFile.Quote(record.Fields[0])} is on line {file.Records[lines[name]].Line} too.", $"List each {noun} once.");
            }
        }

        return lines;
    }

    private static (int[] Groups, Func<int, string> Name) Numbered(IEnumerable<string> labels)
    {
        var numbers = new OrderedDictionary<string, int>();
        int[] groups = [.. labels.Select(label => numbers.TryAdd(label, numbers.Count) ? numbers.Count - 1 : numbers[label])];
        return (groups, group => numbers.GetAt(group).Key);
    }

    private (int[]? Groups, Func<int, string> Name) Groups()
    {
        if (request.GroupsFile is { } path)
        {
            var (file, field, lines) = PerFeature(path);
            string Label(int line, int feature) => line != Unlisted && file.Records[line].Fields[field] is var label && !CellText.IsMissing(label)
                ? label
                : throw new InputException($"{(line == Unlisted ? path : file.Place(line))}: the feature {InputFile.Quote(names[feature])} has no group.", $"Give a group to each of the {names.Count:N0} features.");
            return Numbered(lines.Select(Label));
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
        var pairs = Pairs(file, "group", [.. Enumerable.Range(0, count).Select(groupName)], []);
        file = pairs is null ? file.AsOneColumn().Counted("group", count) : file;
        int Line(int group) => pairs is null ? group
            : pairs.TryGetValue(group, out var line) ? line
            : throw new InputException($"{path} has no weight for the group {InputFile.Quote(groupName(group))}.", $"Give a weight to each of the {count:N0} groups.");
        return [.. Enumerable.Range(0, count).Select(group => file.Number(Line(group), pairs is null ? 0 : 1, weight => weight >= 0 && double.IsFinite(weight), "a finite number of 0 or more"))];
    }

    private double[]? Factors()
    {
        if (request.PenaltyFactorsFile is not { } path)
        {
            return null;
        }

        var (file, field, lines) = PerFeature(path);
        if (lines.Count(line => line == Unlisted) is > 0 and var unlisted)
        {
            source.Notices.Add($"{path} lists {names.Count - unlisted:N0} of {InputFile.Count(names.Count, "feature")}; the others have the factor 1.");
        }

        return Array.ConvertAll(lines, line => line == Unlisted ? 1 : file.Number(line, field, factor => factor >= 0, "a number of 0 or more, or inf"));
    }

    /// <summary>Each feature's line in a file. A text column may stand for all its indicators.</summary>
    private (SideFile File, int Field, int[] Lines) PerFeature(string path)
    {
        var (file, features) = (SideFile.Read(path), Enumerable.Range(0, names.Count));
        var textColumns = (source.Preprocessing.Levels?.Keys ?? []).Index().ToDictionary(column => column.Item, column => names.Count + column.Index);
        if (file.Records[^1].Fields.Length > 1 && Pairs(file, "feature", [.. names, .. textColumns.Keys], [.. request.Drop, .. source.TargetNames, request.Weights ?? ""]) is { } pairs)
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
