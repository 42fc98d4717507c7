using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>The inverse of the penalty's Hessian plus the diagonal of the loss's, by one Sherman–Morrison update a block.</summary>
internal sealed class BlockPreconditioner(SupportModel model)
{
    /// <summary>The loss's Hessian changes slowly, and measuring it costs a pass over the support.</summary>
    private const int UsesPerMeasure = 30;

    /// <summary>Factoring the fullest columns costs about fifteen products, so it waits for this many.</summary>
    private const int ProductsPerFactor = 80;

    private readonly SpanList<double> lossDiagonal = new();
    private FullestColumns? fullest;
    private int uses;
    private int products;
    private double[] damping = [];
    private double[] inverseDiagonal = [];
    private double[] groupResponses = [];
    private double[] gains = [];

    public void Prepare(double[] curvatures, Problem problem)
    {
        var (outputs, total) = (model.Outputs, 0.0);
        foreach (var curvature in curvatures)
        {
            total += curvature;
        }

        // The bound on coupled outputs is up to twice their typical curvature.
        var share = problem.Loss.CouplesOutputs ? 0.5 + (1.0 / outputs) : 1;
        (damping, inverseDiagonal, gains) = (new double[model.Point.Length], new double[model.Point.Length], new double[model.Blocks.Length]);
        var isDue = ++uses % UsesPerMeasure == 0;
        lossDiagonal.Extend(model.Features[^1] + 1);
        for (var feature = 0; feature < model.Size; feature++)
        {
            ref var own = ref lossDiagonal[model.Features[feature]];
            if (own == 0 || isDue)
            {
                ref readonly var column = ref model.Columns[feature];
                var (sum, squares) = column.Moments(curvatures);
                own = share * Math.Max(squares - (problem.Setting.Intercept ? sum * sum / total : 0), (1e-12 * squares) + 1e-300);
            }

            for (var k = feature * outputs; k < (feature + 1) * outputs; k++)
            {
                (damping[k], inverseDiagonal[k]) = (model.Damping * own, 1 / (own + model.Diagonal[feature]));
            }
        }

        // Only single numbers have no penalty's Hessian in the way.
        if (isDue && products >= ProductsPerFactor && outputs == 1 && problem.Setting.Tau == 1 && !model.IsDense)
        {
            (fullest ??= new(model)).Measure(curvatures, problem.Setting.Intercept ? 1 / total : 0);
            products = 0;
        }

        fullest?.Follow();
        groupResponses = new double[model.Point.Length];
        VectorKernels.Best.Multiply(model.Point, inverseDiagonal, groupResponses);
        for (var k = 0; k < gains.Length; k++)
        {
            // The features' blocks come first, and each leaves its mark on the response of its group.
            ref readonly var block = ref model.Blocks[k];
            if (block.Curvature > 0)
            {
                gains[k] = block.Curvature / Math.Max(1 - (block.Curvature * model.Radial(groupResponses, block) / block.Norm), 1e-14);
                UpdateFeature(groupResponses, block, gains[k]);
            }
        }
    }

    public void Apply(double[] residual, double[] result)
    {
        VectorKernels.Best.Multiply(residual, inverseDiagonal, result);
        fullest?.Apply(residual, result);
        products++;
        var blocks = model.Blocks;
        for (var k = 0; k < gains.Length; k++)
        {
            if (gains[k] > 0 && !UpdateFeature(result, blocks[k], gains[k]))
            {
                var length = gains[k] * model.Radial(result, blocks[k]) / blocks[k].Norm;
                VectorKernels.Best.AddScaled(model.Part(result, blocks[k]), length, model.Part(groupResponses, blocks[k]));
            }
        }
    }

    /// <summary>Keeps a singular system from giving an unbounded step.</summary>
    public void AddDamping(double[] vector, double[] product) => VectorKernels.Best.AddWeighted(product, 1, damping, vector);

    private bool UpdateFeature(double[] vector, in Block block, double gain)
    {
        if (block.End - block.Start == 1)
        {
            model.AddRadial(vector, block, gain * model.Radial(vector, block) * inverseDiagonal[block.Start * model.Outputs]);
        }

        return block.End - block.Start == 1;
    }
}
