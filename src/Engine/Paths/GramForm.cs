using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>
/// A tall least-squares problem as a square one with the same objective: its rows are the Cholesky factor of the Gram matrix of the
/// standardised columns and the targets. The same solver runs on it. What rounding may have changed is added to every gap.
/// </summary>
internal sealed class GramForm
{
    private const int MostColumns = 2000;

    /// <summary>Added to the diagonal, in proportion, so that collinear columns still have a factor.</summary>
    private const double Jitter = 1e-13;

    /// <summary>The share of the tolerance that is set aside for the Gram matrix's error.</summary>
    public const double ErrorShare = 0.1;

    private readonly FeatureMatrix matrix;
    private readonly ColumnScaling[] scalings;
    private readonly double[] norms;

    /// <summary>Bounds the error of an entry of the Gram matrix, as a share of its columns' norms multiplied.</summary>
    private readonly double entryError;

    private GramForm(ProblemPart block, ScanSetting setting, ScaledColumn[] columns, ColumnScaling[] scalings, int threads, CancellationToken cancellation)
    {
        (matrix, this.scalings, norms) = (block.Matrix, scalings, Array.ConvertAll(scalings, scaling => scaling.Norm));
        var (size, features) = (columns.Length, block.Matrix.Columns);
        entryError = Jitter + (1.1e-16 * (size + Math.Sqrt(matrix.Rows)));
        var gram = new PanelCholesky();
        gram.Reset(size);
        gram.SetDiagonal(0);
        GramProduct.AddTo(gram, columns, 0, setting.RowWeights, new Workers(threads));
        cancellation.ThrowIfCancellationRequested();
        for (var j = 0; j < size; j++)
        {
            gram[j, j] *= 1 + Jitter;
        }

        gram.Factor();
        var (values, weights) = (new LongArray<double>((long)size * size), new double[size]);
        weights.SetAll(1.0 / size);
        for (var j = 0; j < size; j++)
        {
            var column = values.Slice((long)j * size, size);
            for (var row = 0; row <= j && norms[j] > 0; row++)
            {
                column[row] = Math.Sqrt(size) * (row == j ? 1 / gram[j, j] : gram[j, row]);
            }
        }

        Response = values.Slice((long)features * size, setting.Outputs * size).ToArray();
        Block = block with { Matrix = new FeatureMatrix(size, features, values) };
        Setting = setting with { RowWeights = weights, Intercept = false, Standardize = false };
    }

    public ProblemPart Block { get; }

    public ScanSetting Setting { get; }

    public double[] Response { get; }

    /// <summary>The square form of a least-squares problem, or null where it would not pay.</summary>
    public static GramForm? For(ProblemPart block, ScanSetting setting, double[] response, double tolerance, int threads, CancellationToken cancellation)
    {
        var (rows, features) = (block.Matrix.Rows, block.Matrix.Columns);
        var size = features + setting.Outputs;
        if (block.Matrix.IsSparse || size > MostColumns || rows < Math.Max(5 * size, 2000) || tolerance < 1e-8)
        {
            return null;
        }

        var (targets, columns, scalings) = (new FeatureMatrix(rows, setting.Outputs, new LongArray<double>(response)), new ScaledColumn[size], new ColumnScaling[size]);
        var (standardizer, centring) = (new Standardizer(setting), new Standardizer(setting with { Standardize = false }));
        Workers.Run(size, threads, (j, _) =>
        {
            var column = j < features ? block.Matrix.Column(j) : targets.Column(j - features);
            scalings[j] = j >= features ? centring.Measure(column, j) : block.Factors?[j] is double.PositiveInfinity ? default : standardizer.Measure(column, j);
            columns[j] = new(column, scalings[j].Shift, scalings[j].Scale);
        }, cancellation);
        return Array.FindIndex(scalings, features, scaling => scaling.Norm == 0) < 0 ? new GramForm(block, setting, columns, scalings, threads, cancellation) : null;
    }

    /// <summary>A step of the square form as one of the data, and the unscaled column of each of its features.</summary>
    public (PathStep Step, ScaledColumn[] Columns) ToData(PathStep step)
    {
        var (outputs, count) = (Setting.Outputs, step.Features.Count);
        var (features, coefficients, deviations, columns) = (new int[count], new double[count * outputs], new double[count], new ScaledColumn[count]);
        var intercepts = Array.ConvertAll(scalings[^outputs..], target => target.Shift);
        for (var place = 0; place < count; place++)
        {
            var scaling = scalings[features[place] = step.Features[place]];
            (columns[place], deviations[place]) = (new(matrix.Column(features[place]), 0, 1), scaling.Norm / scaling.Scale);
            for (int output = 0, k = place * outputs; output < outputs; output++, k++)
            {
                coefficients[k] = step.Coefficients[k] * scaling.Scale;
                intercepts[output] -= coefficients[k] * scaling.Shift;
            }
        }

        return (new PathStep(step.Lambda, features, coefficients, intercepts) { Deviations = deviations }, columns);
    }

    public PathStep FromData(PathStep step) => new(
        step.Lambda, [.. step.Features], [.. step.Coefficients.Select((value, k) => value / scalings[step.Features[k / Setting.Outputs]].Scale)], new double[Setting.Outputs]);

    /// <summary>A bound on how far the gap of a step of the square form can lie below its gap on the data.</summary>
    public double GapError(PathStep step, Problem problem, double objective, double sensitivity)
    {
        var mass = 0.0;
        for (var k = 0; k < step.Coefficients.Count + Setting.Outputs; k++)
        {
            mass += k < Setting.Outputs ? norms[^(k + 1)] : Math.Abs(step.Coefficients[k - Setting.Outputs]) * norms[step.Features[(k - Setting.Outputs) / Setting.Outputs]];
        }

        // Primal and dual are quadratic forms in the Gram matrix. The dual norm moves too, and the dual point's scale with it.
        var scaleError = entryError * mass * sensitivity / (step.Lambda * problem.Alpha);
        return (2 * entryError * mass * mass) + (2 * scaleError * objective);
    }
}
