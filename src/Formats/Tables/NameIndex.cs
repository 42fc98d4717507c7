using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Finds a name as a user typed it: exactly, or else in another letter case if only one fits.</summary>
internal sealed class NameIndex(IReadOnlyList<string> names)
{
    private const int Ambiguous = -1;
    private const int Offered = 3;
    private const int ComparedLetters = 64;

    private readonly Dictionary<string, int> exact = Build(names, StringComparer.Ordinal);
    private Dictionary<string, int>? loose;

    public int? Find(string name)
    {
        var found = exact.TryGetValue(name, out var index)
            || (loose ??= Build([.. names.Select(CellText.Tidy)], StringComparer.OrdinalIgnoreCase)).TryGetValue(CellText.Tidy(name), out index);
        return found && index != Ambiguous ? index : null;
    }

    /// <summary>A remedy that offers the names most like one that was not found.</summary>
    public string Nearest(string name) =>
        $"The nearest {(names.Count == 1 ? "name is" : "names are")} {string.Join(", ", names.OrderBy(other => Distance(name, other)).Take(Offered).Select(InputFile.Quote))}.";

    private static Dictionary<string, int> Build(IReadOnlyList<string> names, StringComparer comparer)
    {
        var indices = new Dictionary<string, int>(names.Count, comparer);
        foreach (var (index, name) in names.Index())
        {
            indices[name] = indices.ContainsKey(name) ? Ambiguous : index;
        }

        return indices;
    }

    /// <summary>Levenshtein's distance, without regard to case.</summary>
    private static int Distance(string left, string right)
    {
        Span<int> costs = stackalloc int[Math.Min(right.Length, ComparedLetters) + 1];
        for (var i = 0; i <= Math.Min(left.Length, ComparedLetters); i++)
        {
            var diagonal = costs[0];
            costs[0] = i;
            for (var j = 1; j < costs.Length; j++)
            {
                var change = i > 0 && char.ToUpperInvariant(left[i - 1]) == char.ToUpperInvariant(right[j - 1]) ? 0 : 1;
                (diagonal, costs[j]) = (costs[j], i == 0 ? j : Math.Min(diagonal + change, Math.Min(costs[j], costs[j - 1]) + 1));
            }
        }

        return costs[^1];
    }
}
