using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>The penalty's Hessian plus the diagonal of the loss's, inverted by one Sherman–Morrison update a block.</summary>
internal sealed class BlockDiagonal(Iterate iterate, SupportModel model)
{
    /// <summary>The loss's Hessian changes slowly, and measuring it costs a pass over the support for each output.</summary>
    private const int StepsPerMeasure = 20;

    private readonly Problem problem = iterate.Problem;
    private readonly SpanList<double> lossDiagonal = new();
    private readonly SpanList<double> inverse = new();

    /// <summary>The updates of single features come first, then those of groups. Each has the inverse so far times its coefficients.</summary>
    private readonly SpanList<RankOne> featureUpdates = new();
    private readonly SpanList<RankOne> groupUpdates = new();
    private readonly SpanList<double> featureResponses = new();
    private readonly SpanList<double> groupResponses = new();

    /// <summary>Take the mean over the classes out of each feature.</summary>
    private readonly SpanList<RankOne> centrings = new();
    private readonly SpanList<double> ones = new();
    private readonly SpanList<double> centred = new();
    private double[] curvatures = [];
    private int steps;

    /// <summary>The inverse of the diagonal alone, for each coefficient.</summary>
    public ReadOnlySpan<double> InverseDiagonal => inverse.Span;

    /// <summary>How many curvatures a feature has: one for each output only if they differ.</summary>
    private int Kinds => problem.Loss.CouplesOutputs ? model.Outputs : 1;

    /// <summary>A change to all classes alike has no curvature in the loss, and a round penalty keeps it apart from the others.</summary>
    private bool IsCentred => problem.Loss.CouplesOutputs && problem.Setting.IsRound;

    public void Follow()
    {
        Measure(afresh: ++steps % StepsPerMeasure == 0 && !problem.Loss.IsQuadratic);
        for (var place = centrings.Count; IsCentred && place < model.Size; place++)
        {
            centrings.Add(new(place * model.Outputs, (place + 1) * model.Outputs, -1.0 / model.Outputs));
            ones.Extend((place + 1) * model.Outputs);
            ones.Span[^model.Outputs..].SetAll(1);
        }

        if (!model.IsCurved)
        {
            return;
        }

        featureResponses.Set(model.Point);
        VectorKernels.Best.Multiply(model.Point, inverse.Span, featureResponses.Span);
        ListUpdates(featureUpdates, featureResponses.Span, ofGroups: false);
        if (problem.Setting.Tau < 1)
        {
            groupResponses.Set(featureResponses.Span);
            model.Kernels.AddRankOnes(featureUpdates.Span, featureResponses.Span, model.Point, groupResponses.Span, groupResponses.Span);
            ListUpdates(groupUpdates, groupResponses.Span, ofGroups: true);
        }
    }

    public void Apply(double[] residual, double[] result)
    {
        if (!IsCentred)
        {
            ApplyBlocks(residual, result);
            return;
        }

        // Between the classes and along their mean, each by its own curvature. Centring only one side would leave the map indefinite.
        centred.Set(residual);
        Centre(centred.Span);
        ApplyBlocks(centred.Span, result);
        Centre(result);
        for (int place = 0, outputs = model.Outputs; place < model.Size; place++)
        {
            var shift = (residual[place * outputs] - centred[place * outputs]) / model.Diagonal[place];
            foreach (ref var value in result.AsSpan(place * outputs, outputs))
            {
                value += shift;
            }
        }
    }

    private void Centre(Span<double> vector) => model.Kernels.AddRankOnes(centrings.Span[..model.Size], ones.Span, ones.Span, vector, vector);

    private void ApplyBlocks(ReadOnlySpan<double> residual, Span<double> result)
    {
        VectorKernels.Best.Multiply(residual, inverse.Span, result);
        if (featureUpdates.Count > 0)
        {
            model.Kernels.AddRankOnes(featureUpdates.Span, featureResponses.Span, featureResponses.Span, residual, result);
        }

        if (groupUpdates.Count > 0)
        {
            model.Kernels.AddRankOnes(groupUpdates.Span, groupResponses.Span, groupResponses.Span, residual, result);
        }
    }

    private void ListUpdates(SpanList<RankOne> updates, Span<double> responses, bool ofGroups)
    {
        updates.Clear();
        foreach (ref readonly var block in model.Blocks)
        {
            if (block.Curvature > 0 && (block.End - block.Start > 1) == ofGroups)
            {
                var left = Math.Max(1 - (block.Curvature * model.Radial(responses, block) / block.Norm), 1e-14);
                updates.Add(model.TermOf(block, block.Curvature / left));
            }
        }
    }

    private void Measure(bool afresh)
    {
        var (outputs, kinds, rows) = (model.Outputs, Kinds, problem.Rows);
        double[]? inverseTotals = null;
        inverse.Clear();
        inverse.Extend(model.Point.Length);
        lossDiagonal.Extend((model.Features[^1] + 1) * kinds);
        for (var place = 0; place < model.Size; place++)
        {
            var own = lossDiagonal.Span.Slice(model.Features[place] * kinds, kinds);
            for (var kind = own[0] == 0 || afresh ? 0 : kinds; kind < kinds; kind++)
            {
                inverseTotals ??= ReadCurvatures();
                var (sum, squares) = model.Columns[place].Moments(curvatures.AsSpan(kind * rows, rows));
                own[kind] = Math.Max(squares - (sum * sum * inverseTotals[kind]), (1e-12 * squares) + 1e-300);
            }

            for (var output = 0; output < outputs; output++)
            {
                inverse[(place * outputs) + output] = 1 / (own[kinds == 1 ? 0 : output] + model.Diagonal[place]);
            }
        }
    }

    /// <summary>Takes the rows' curvatures, and returns the inverse of each kind's sum; 0 without an intercept.</summary>
    private double[] ReadCurvatures()
    {
        var rows = problem.Rows;
        curvatures = curvatures.Length > 0 ? curvatures : new double[rows * Kinds];
        problem.Loss.OutputCurvatures(iterate.Prediction.Residual, curvatures);
        var inverseTotals = new double[Kinds];
        for (var kind = 0; kind < inverseTotals.Length && problem.Setting.Intercept; kind++)
        {
            inverseTotals[kind] = 1 / (Spans.Sum(curvatures.AsSpan(kind * rows, rows)) + 1e-300);
        }

        return inverseTotals;
    }
}
