using GapSafe.Matrices;

namespace GapSafe.Scans;

/// <summary>How to standardise a column, and its weighted norms once it is. All are 0 for a constant column.</summary>
/// <param name="Shift">What to take from each stored entry.</param>
/// <param name="Scale">What to multiply the result by.</param>
/// <param name="Norm">With an intercept, the norm about its mean.</param>
/// <param name="Size">The norm as it stands, which is larger for a sparse column, since that is not centred.</param>
internal readonly record struct ColumnScaling(double Shift, double Scale, double Norm, double Size);

/// <summary>Standardises columns on the rows of positive weight.</summary>
internal sealed class Standardizer
{
    private readonly ScanSetting setting;
    private readonly int firstCounted = -1;
    private readonly int counted;

    /// <summary>With equal weights, a sparse column's moments need no look at its rows.</summary>
    private readonly bool isUniform = true;

    public Standardizer(ScanSetting setting)
    {
        this.setting = setting;
        for (var row = setting.RowWeights.Length - 1; row >= 0; row--)
        {
            isUniform &= setting.RowWeights[row] == setting.RowWeights[0];
            if (setting.RowWeights[row] > 0)
            {
                (firstCounted, counted) = (row, counted + 1);
            }
        }
    }

    public ColumnScaling Measure(in Column column, int id)
    {
        // Measured from one of its own values, a column with a large mean keeps its digits and a constant one gives exactly 0.
        var full = FillsCountedRows(column);
        var origin = 0.0;
        if (full)
        {
            column.Read(firstCounted, new(ref origin));
        }

        var moved = new ScaledColumn(column, origin, 1);
        var (sum, squares) = isUniform ? column.Block.EvenMoments(moved, setting.RowWeights) : moved.Moments(setting.RowWeights);
        var mean = origin + sum;
        var variance = squares == 0 ? 0 : Math.Max(squares - (sum * sum), 1e-16 * squares);
        var spread = setting.Intercept ? variance : variance + (mean * mean);
        if (!double.IsFinite(spread))
        {
            throw new InputException($"Column {id} holds values too large to square.", "Rescale it, so that its values stay below 1e150.");
        }

        if (spread == 0 || (variance == 0 && setting.Standardize))
        {
            return default;
        }

        var scale = setting.Standardize ? 1 / Math.Sqrt(variance) : 1;
        return new(setting.Intercept && full ? mean : 0, scale, Math.Sqrt(spread) * scale, Math.Sqrt(full ? spread : squares) * scale);
    }

    private bool FillsCountedRows(in Column column)
    {
        if (column.IsDense || column.Count < counted)
        {
            return column.IsDense;
        }

        var found = 0;
        foreach (var row in column.Rows)
        {
            found += setting.RowWeights[row] > 0 ? 1 : 0;
        }

        return found == counted;
    }
}
