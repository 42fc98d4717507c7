using System.Collections;
using System.Runtime.CompilerServices;

namespace GapSafe.Formats;

/// <summary>The names of the features, made when asked for, since a matrix can have millions.</summary>
internal sealed class FeatureNames : IReadOnlyList<string>
{
    private static readonly ConditionalWeakTable<Preprocessing, FeatureNames> Known = [];

    private readonly Preprocessing preprocessing;
    private readonly int[] starts;

    private FeatureNames(Preprocessing preprocessing)
    {
        this.preprocessing = preprocessing;
        starts = new int[preprocessing.Columns.Count + 1];
        for (var column = 0; column < preprocessing.Columns.Count; column++)
        {
            var name = preprocessing.Columns[column];
            starts[column + 1] = starts[column] + (preprocessing.Levels?.GetValueOrDefault(name)?.Length ?? preprocessing.Widths?.GetValueOrDefault(name, 1) ?? 1);
        }
    }

    /// <summary>The number of features that DATA gives. The covariates follow them.</summary>
    public int OwnCount => starts[^1];

    public int Count => OwnCount + (preprocessing.Covariates is { } covariates ? Of(covariates).Count : 0);

    public string this[int index]
    {
        get
        {
            if (index >= OwnCount && preprocessing.Covariates is { } covariates)
            {
                return $"{(covariates.Positional ? "covariate_" : "")}{Of(covariates)[index - OwnCount]}";
            }

            var column = ColumnOf(index);
            var (name, offset) = (preprocessing.Columns[column], index - starts[column]);
            if (preprocessing.Levels?.GetValueOrDefault(name) is { } levels)
            {
                return $"{name}={levels[offset]}";
            }

            return preprocessing.Widths?.ContainsKey(name) == true ? InVector(name, offset + (preprocessing.IndexBase ?? 0), preprocessing.Positional) : name;
        }
    }

    public static FeatureNames Of(Preprocessing preprocessing) => Known.GetValue(preprocessing, key => new FeatureNames(key));

    public static string InVector(string name, int index, bool positional) => positional ? $"{name}{index}" : $"{name}[{index}]";

    /// <summary>The position among <see cref="Preprocessing.Columns"/> of the column that gives a feature.</summary>
    public int ColumnOf(int feature)
    {
        var found = Array.BinarySearch(starts, feature);
        return found >= 0 ? found : ~found - 1;
    }

    /// <summary>The text column of which a feature is an indicator, if it is one.</summary>
    public string? TextColumnOf(int feature) =>
        preprocessing.Levels is { } levels && preprocessing.Columns[ColumnOf(feature)] is var name && levels.ContainsKey(name) ? name : null;

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
