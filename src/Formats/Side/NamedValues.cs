using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Matches a side file of name,value pairs to the features or groups that it names.</summary>
internal static class NamedValues
{
    /// <summary>The record of each known name that is listed; null when the file is a plain list. Ignored names are columns that gave no feature.</summary>
    public static Dictionary<int, int>? Lines(SideFile file, string noun, IReadOnlyList<string> known, IReadOnlyList<string> ignored)
    {
        if (!file.Records.TrueForAll(record => record.Fields.Length >= 2 && record.Fields.Skip(2).All(field => field.Length == 0)))
        {
            return null;
        }

        var index = new NameIndex(known);
        var found = file.Records.ConvertAll(record => index.Find(record.Fields[0]));
        if (IsPlainList(file, found))
        {
            return null;
        }

        var lines = new Dictionary<int, int>();
        foreach (var (row, record) in file.Records.Index())
        {
            if (found[row] is null && !(row == 0 && HasHeader(file)) && !ignored.Contains(record.Fields[0], StringComparer.OrdinalIgnoreCase))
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

    private static bool HasHeader(SideFile file) =>
        file.Records is [{ Fields: [_, var heading, ..] }, _, ..] && CellText.IsWord(heading) && !file.Records.Skip(1).Any(record => record.Fields[1] == heading);

    /// <summary>Decimal commas and labels with a space in them also give two fields a line. Those do not name something new on every line.</summary>
    private static bool IsPlainList(SideFile file, List<int?> found)
    {
        var listed = found.Skip(HasHeader(file) ? 1 : 0).ToList();
        return CellText.IsWord(file.Records[^1].Fields[0])
            ? file.Dialect.Delimiter == ' ' && listed.TrueForAll(name => name is null)
            : listed.Contains(null) || listed.Distinct().Count() < listed.Count;
    }
}
