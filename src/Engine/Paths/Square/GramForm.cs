using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Paths.Square;

/// <summary>
/// A tall least-squares problem as a square one with the same objective: its rows are the Cholesky factor of the Gram matrix of the
/// standardised columns and the targets. The same solver runs on it, and <see cref="GramError"/> bounds what rounding has changed.
/// </summary>
internal sealed class GramForm
{
    /// <summary>The most that taking out the means may magnify the sums' rounding errors.</summary>
    private const double MostCancellation = 100;

    private readonly double[] table;
    private readonly int size;
    private readonly int features;

    /// <summary>Each summed column's mean on these rows, and what the form keeps of its mean in the same units.</summary>
    private readonly double[] means;
    private readonly double[] keptMeans;
    private readonly ColumnScaling[] scalings;
    private double cancellation = 1;

    private GramForm(GramSums sums, int? heldOut, ScanSetting setting)
    {
        Sums = sums;
        HeldOut = heldOut;
        DataSetting = setting;
        table = sums.Without(heldOut);
        size = sums.Columns.Length;
        features = size - setting.Outputs;
        means = new double[size];
        keptMeans = new double[size];
        scalings = new ColumnScaling[size];
        var weights = new double[size];
        weights.SetAll(1.0 / size);
        Setting = setting with { RowWeights = weights, Intercept = false, Standardize = false };
        Part = sums.Data;
    }

    public GramSums Sums { get; }

    /// <summary>The part of the sums that the form leaves out.</summary>
    public int? HeldOut { get; }

    public ProblemPart Part { get; private set; }

    public ScanSetting Setting { get; private set; }

    public ScanSetting DataSetting { get; }

    public double[] Response { get; private set; } = [];

    /// <summary>How the data's features are standardised, and then its targets centred.</summary>
    public ReadOnlySpan<ColumnScaling> Scalings => scalings;

    /// <summary>Added to the diagonal, in proportion, so that collinear columns still have a factor.</summary>
    public double Jitter => 1e-13 * cancellation;

    /// <summary>Bounds the error of an entry of the Gram matrix, as a share of its columns' norms multiplied.</summary>
    /// <remarks>An entry takes three sums over the rows, its own and two means, and then the factorisation.</remarks>
    public double EntryError => Jitter + (1.1e-16 * (size + (3 * cancellation * Math.Sqrt(DataSetting.RowWeights.Length))));

    /// <summary>The square form of the summed rows, less one part. Null if a target is constant there, or the sums have too few digits.</summary>
    /// <param name="sums">They must be of the setting's rows and of the part held out.</param>
    /// <param name="heldOut">The part to leave out.</param>
    /// <param name="setting">That of the problem on the data.</param>
    public static GramForm? From(GramSums sums, int? heldOut, ScanSetting setting)
    {
        var form = new GramForm(sums, heldOut, setting);
        return form.Standardise() && form.Factor() ? form : null;
    }

    /// <summary>The data's column that a scaled column of the form stands for.</summary>
    public ScaledColumn OnData(int id, in ScaledColumn column) =>
        new(Sums.Columns[id].Data, scalings[id].Shift, scalings[id].Scale * column.Scale);

    public double TargetShift(int output) => scalings[features + output].Shift;

    private double Mean(int row, int column) => table[GramSums.Start(row) + column] / table[^1];

    private bool Standardise()
    {
        var isCentred = DataSetting.Intercept || DataSetting.Standardize;
        Standardizer? standardizer = null;
        for (var j = 0; j < size; j++)
        {
            var column = Sums.Columns[j];
            means[j] = isCentred ? Mean(size, j) : 0;
            var variance = Mean(j, j) - (means[j] * means[j]);
            if (variance * MostCancellation > Mean(j, j))
            {
                cancellation = Math.Max(cancellation, Mean(j, j) / variance);
                Scale(j, variance);
            }
            else if (j >= features || (column.Scale > 0 && (standardizer ??= new(DataSetting)).Measure(column.Data, j).Norm > 0))
            {
                // Only its rows can tell a column that is constant in them from one that varies a little.
                return false;
            }
        }

        return true;
    }

    private void Scale(int j, double variance)
    {
        var column = Sums.Columns[j];
        var mean = column.Shift + (means[j] / column.Scale);
        keptMeans[j] = DataSetting.Intercept ? 0 : mean * column.Scale;
        var scale = DataSetting.Standardize && j < features ? column.Scale / Math.Sqrt(variance) : 1;
        var norm = Math.Sqrt(variance + (keptMeans[j] * keptMeans[j])) * scale / column.Scale;
        scalings[j] = new(DataSetting.Intercept ? mean : 0, scale, norm, norm);
    }

    private double Entry(int row, int column) => scalings[row].Norm > 0 && scalings[column].Norm > 0
        ? Mean(row, column) - (means[row] * means[column]) + (keptMeans[row] * keptMeans[column])
        : 0;

    private bool Factor()
    {
        var gram = new PanelCholesky();
        gram.Reset(size);
        gram.SetDiagonal(0);
        for (var row = 0; row < size; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                gram[row, column] = Entry(row, column) * (column == row ? 1 + Jitter : 1);
            }
        }

        gram.Factor();
        var values = new LongArray<double>((long)size * size);
        for (var j = 0; j < size; j++)
        {
            if (scalings[j].Norm > 0 && !CopyFactor(gram, j, values.Slice((long)j * size, size)))
            {
                return false;
            }
        }

        Response = values.Slice((long)features * size, Setting.Outputs * size).ToArray();
        Part = Sums.Data with { Matrix = new FeatureMatrix(size, features, values) };
        Setting = Setting with { Bounds = DataSetting.Bounds?.Over(Array.ConvertAll(scalings[..features], own => own.Norm > 0 ? own.Scale : 1)) };
        return true;
    }

    // A pivot that rounding took below zero shows as a column of the wrong norm.
    private bool CopyFactor(PanelCholesky gram, int j, Span<double> column)
    {
        var scale = Math.Sqrt(size) * scalings[j].Scale / Sums.Columns[j].Scale;
        var squares = 0.0;
        for (var row = 0; row <= j; row++)
        {
            var entry = row == j ? 1 / gram[j, j] : gram[j, row];
            squares += entry * entry;
            column[row] = scale * entry;
        }

        return Math.Abs(squares - Entry(j, j)) <= EntryError * Entry(j, j);
    }
}
