using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Paths.Square;

/// <summary>For each part of the rows, the weighted sums of products of the features, the targets and the constant 1, from one pass over them.</summary>
/// <remarks>A table of sums is a lower triangle, row after row. Its last row has the columns' plain sums, and then the rows' weight.</remarks>
internal sealed class GramSums
{
    private readonly double[][] tables;

    /// <param name="data">The features.</param>
    /// <param name="response">The targets, output after output.</param>
    /// <param name="setting">Has the weights of all parts' rows.</param>
    /// <param name="partOf">Each row's part, or −1 if its weight is 0.</param>
    /// <param name="parts">The number of parts.</param>
    /// <param name="cancellation">Ends the pass.</param>
    public GramSums(ProblemPart data, double[] response, ScanSetting setting, int[] partOf, int parts, CancellationToken cancellation)
    {
        Data = data;
        Columns = Centre(data, response, setting, cancellation);
        var ones = new LongArray<double>(partOf.Length);
        ones.Slice(0, partOf.Length).SetAll(1);
        ScaledColumn[] all = [.. Columns, new(new FeatureMatrix(partOf.Length, 1, ones).Column(0), 0, 1)];
        var grams = new PanelCholesky[parts];
        for (var part = 0; part < parts; part++)
        {
            grams[part] = new();
            grams[part].Reset(all.Length);
            grams[part].SetDiagonal(0);
        }

        var scratch = new AlignedBuffer();
        VectorBatch? room = null;
        void Add(int part, ReadOnlySpan<int> rows, ScaledColumn[] band)
        {
            var weights = new double[rows.Length];
            for (var k = 0; k < weights.Length; k++)
            {
                weights[k] = setting.RowWeights[rows[k]];
            }

            room = room?.Rows == rows.Length ? room : new(rows.Length, setting.Workers) { Scratch = scratch };
            GramProduct.AddTo(grams[part], band, 0, weights, room);
        }

        new RowBands(all, partOf, parts).Read(Add, setting.Workers, cancellation);
        tables = Array.ConvertAll(grams, Unpack);
    }

    public ProblemPart Data { get; }

    /// <summary>The features, then the targets, as they were summed: centred and of norm 1 over all parts. One that is left out has the scale 0.</summary>
    public ScaledColumn[] Columns { get; }

    /// <summary>Where a row starts in a table.</summary>
    public static int Start(int row) => row * (row + 1) / 2;

    /// <summary>The memory that summing one part takes, for so many features and targets.</summary>
    public static long BytesOfPart(int size) => sizeof(double) * (Start(size + 1) + ((long)RowBands.Capacity(size + 1) * (size + 1)));

    /// <summary>The table of all parts but one, or of all. Adding the others keeps the digits that taking one from the whole would lose.</summary>
    public double[] Without(int? heldOut)
    {
        var sum = new double[tables[0].Length];
        for (var part = 0; part < tables.Length; part++)
        {
            if (part != heldOut)
            {
                VectorKernels.Best.AddScaled(sum, 1, tables[part]);
            }
        }

        return sum;
    }

    /// <summary>A step's mean squared error on one part's rows, summed over the outputs. Null if the fit is too close for the sums to tell.</summary>
    public double? SquaredError(int part, PathStep step)
    {
        var table = tables[part];
        double error = 0, masses = 0;
        for (var output = 0; output < step.Intercepts.Count; output++)
        {
            var factors = ResidualFactors(step, output);
            var mass = 0.0;
            for (var row = 0; row < factors.Length; row++)
            {
                if (factors[row] != 0)
                {
                    var own = table[Start(row) + row];
                    var earlier = VectorKernels.Best.Dot(table.AsSpan(Start(row), row), factors);
                    error += factors[row] * ((2 * earlier) + (factors[row] * own));
                    mass += Math.Abs(factors[row]) * Math.Sqrt(own);
                }
            }

            masses += mass * mass;
        }

        // The sums are good to about 1e-15 of what cancels, so this leaves eight digits.
        return error > 1e-7 * masses ? error / table[^1] : null;
    }

    // Centred near every part's own mean, the columns lose few digits when that mean is taken from their sums.
    private static ScaledColumn[] Centre(ProblemPart data, double[] response, ScanSetting setting, CancellationToken cancellation)
    {
        var features = data.Matrix.Columns;
        var targets = new FeatureMatrix(data.Matrix.Rows, setting.Outputs, new LongArray<double>(response));
        var standardizer = new Standardizer(setting with { Intercept = setting.Intercept || setting.Standardize, Standardize = false });
        var columns = new ScaledColumn[features + setting.Outputs];
        setting.Workers.Run(columns.Length, (j, _) =>
        {
            var column = j < features ? data.Matrix.Column(j) : targets.Column(j - features);
            var isExcluded = j < features && data.Factors?[j] is double.PositiveInfinity;
            var scaling = isExcluded ? default : standardizer.Measure(column, j);
            columns[j] = new(column, scaling.Shift, scaling.Norm > 0 ? 1 / scaling.Norm : 0);
        }, cancellation);
        return columns;
    }

    private static double[] Unpack(PanelCholesky gram)
    {
        var table = new double[Start(gram.Order)];
        for (int row = 0, place = 0; row < gram.Order; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                table[place++] = gram[row, column];
            }
        }

        return table;
    }

    /// <summary>The prediction less the target, as a combination of the summed columns and the constant.</summary>
    private double[] ResidualFactors(PathStep step, int output)
    {
        var outputs = step.Intercepts.Count;
        var factors = new double[Columns.Length + 1];
        var constant = default(WideSum);
        constant.Add(step.Intercepts[output]);
        for (var place = 0; place <= step.Features.Count; place++)
        {
            var isTarget = place == step.Features.Count;
            var j = isTarget ? Columns.Length - outputs + output : step.Features[place];
            var coefficient = isTarget ? -1 : step.Coefficients[(place * outputs) + output];
            factors[j] = coefficient / Columns[j].Scale;
            constant.Add(coefficient, Columns[j].Shift);
        }

        factors[^1] = constant.Value;
        return factors;
    }
}
