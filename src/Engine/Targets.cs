using System.Globalization;

namespace GapSafe;

/// <summary>What a model predicts: one or more numbers for each row, or a class.</summary>
public sealed class Targets
{
    /// <summary>Takes values that are stored output after output. With classes, each value is an index into them.</summary>
    internal Targets(double[] values, int outputs, IReadOnlyList<string>? classes = null) => (Values, Outputs, Classes) = (values, outputs, classes);

    /// <summary>The number of observations.</summary>
    public int Rows => Values.Length / Math.Max(Outputs, 1);

    /// <summary>The number of values in each row.</summary>
    public int Outputs { get; }

    /// <summary>The sorted classes, or null for numbers. Of two classes, the second is the positive one.</summary>
    public IReadOnlyList<string>? Classes { get; }

    internal double[] Values { get; }

    /// <summary>One number for each row. A logistic or multinomial loss takes the numbers as class labels.</summary>
    public static Targets From(ReadOnlySpan<double> values) => new(values.ToArray(), 1);

    /// <summary>Several numbers for each row, indexed as [row, output].</summary>
    public static Targets From(double[,] values)
    {
        var (rows, outputs) = (values.GetLength(0), values.GetLength(1));
        return new([.. Enumerable.Range(0, rows * outputs).Select(k => values[k % rows, k / rows])], outputs);
    }

    /// <summary>A class label for each row. Classes are sorted as numbers when all are numbers, and ordinally otherwise.</summary>
    public static Targets FromLabels(IReadOnlyList<string> labels)
    {
        var classes = labels.Distinct().Order(StringComparer.Ordinal).ToArray();
        if (classes.All(label => double.IsFinite(AsNumber(label))))
        {
            return new Targets([.. labels.Select(AsNumber)], 1).AsClasses();
        }

        return new([.. labels.Select(label => (double)Array.BinarySearch(classes, label, StringComparer.Ordinal))], 1, classes);
    }

    /// <summary>The same single output, with its distinct values as classes.</summary>
    internal Targets AsClasses()
    {
        if (Classes is not null)
        {
            return this;
        }

        var levels = Values.Distinct().Order().ToArray();
        var names = levels.Select(level => (level + 0.0).ToString(CultureInfo.InvariantCulture)).ToArray();
        return new([.. Values.Select(value => (double)Array.BinarySearch(levels, value))], 1, names);
    }

    private static double AsNumber(string label) =>
        double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
}
