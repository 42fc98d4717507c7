using System.Runtime.InteropServices;

namespace GapSafe.Formats.Results;

/// <summary>Measures the weighted standard deviations of columns, by which the summary and the report rank coefficients.</summary>
internal sealed class ColumnDeviations(int features, double[]? weights)
{
    // Single precision is plenty for a ranking, and halves what a job stores for millions of columns.
    private readonly float[] values = new float[features];
    private readonly double? totalWeight = weights?.Sum();

    /// <summary>The deviations of the columns that a path uses, from what <see cref="Pack"/> gave.</summary>
    public static Dictionary<int, double> Unpack(byte[]? packed, IEnumerable<PathStep> steps) => packed is null ? []
        : UsedBy(steps).ToDictionary(column => column, column => (double)BitConverter.ToSingle(packed, column * sizeof(float)));

    /// <summary>Measures a block that holds the given columns, as a job must before it knows which will matter.</summary>
    public void Add(FeatureMatrix block, ReadOnlySpan<int> columns)
    {
        for (var k = 0; k < columns.Length; k++)
        {
            values[columns[k]] = Measure(block, k);
        }
    }

    public ColumnDeviations AddUsed(FeatureMatrix matrix, IEnumerable<PathStep> steps)
    {
        foreach (var column in UsedBy(steps))
        {
            values[column] = Measure(matrix, column);
        }

        return this;
    }

    public byte[] Pack() => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static IEnumerable<int> UsedBy(IEnumerable<PathStep> steps) => steps.SelectMany(step => step.Features).Distinct().Order();

    private float Measure(FeatureMatrix matrix, int index)
    {
        var column = matrix.Column(index);
        var cells = column.Values;
        var rows = column.Rows;
        var total = totalWeight ?? matrix.Rows;

        // A full column is measured from its first value, so that a large mean costs no digits.
        var origin = column.IsDense ? cells[0] : 0;
        double sum = 0, squares = 0;
        for (var k = 0; k < cells.Length; k++)
        {
            var offset = cells[k] - origin;
            var weighted = weights is null ? offset : offset * weights[rows.IsEmpty ? k : rows[k]];
            sum += weighted;
            squares += weighted * offset;
        }

        GC.KeepAlive(matrix);
        return (float)Math.Min(Math.Sqrt(Math.Max(squares / total - Math.Pow(sum / total, 2), 0)), float.MaxValue);
    }
}
