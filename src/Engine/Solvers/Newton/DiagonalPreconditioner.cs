using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The penalty's Hessian plus the diagonal of the loss's, inverted by one Sherman–Morrison update a block.
/// Where columns differ in how full they are, the fullest overlap the most and hold the largest eigenvalues, so they get a factor.
/// Where full columns are correlated with their neighbours, those do.
/// </summary>
internal sealed class DiagonalPreconditioner(Iterate iterate, SupportModel model) : Preconditioner
{
    /// <summary>The loss's Hessian changes slowly, and measuring it costs a pass over the support for each output.</summary>
    private const int StepsPerMeasure = 20;

    /// <summary>Solving with the fullest columns' factor may cost this share of a product.</summary>
    private const double FullestShare = 0.15;

    /// <summary>That factor is made once the iterations since the last have cost this many times as much.</summary>
    private const double FullestPatience = 12;

    /// <summary>The neighbours' factor is taken up once it would cost less than this share of the last step's iterations.</summary>
    private const double NeighbourShare = 0.2;

    private readonly Problem problem = iterate.Problem;
    private readonly SpanList<double> lossDiagonal = new();
    private ColumnSystem? fullest;
    private NeighbourFactor? neighbours;
    private bool usesNeighbours;
    private int steps;
    private int applications;
    private double[] curvatures = [];
    private double[] inverseDiagonal = [];
    private double[] groupResponses = [];
    private double[] gains = [];

    /// <summary>How many curvatures a feature has: one for each output only if they differ.</summary>
    private int Kinds => problem.Loss.CouplesOutputs ? model.Outputs : 1;

    public override Price? Quote(double productWork) => new(0, 0, 0, 0, IsExact: false);

    public override void Follow(bool renew, double productWork)
    {
        MeasureDiagonal(afresh: ++steps % StepsPerMeasure == 0 && !problem.Loss.IsQuadratic);
        usesNeighbours &= model.IsFull;
        if (!model.IsCurved && model.IsFull)
        {
            fullest = null;
            FollowNeighbours(productWork);
        }
        else if (!model.IsCurved)
        {
            FollowFullest(productWork);
        }

        gains = new double[model.IsCurved ? model.Blocks.Length : 0];
        groupResponses = new double[model.IsCurved ? model.Point.Length : 0];
        VectorKernels.Best.Multiply(model.Point.AsSpan(0, groupResponses.Length), inverseDiagonal, groupResponses);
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

    public override void Apply(double[] residual, double[] result)
    {
        if (usesNeighbours)
        {
            neighbours!.Apply(residual, result);
            return;
        }

        applications++;
        VectorKernels.Best.Multiply(residual, inverseDiagonal, result);
        fullest?.Apply(residual, result);
        var blocks = model.Blocks;
        for (var k = 0; k < gains.Length; k++)
        {
            if (gains[k] > 0 && !UpdateFeature(result, blocks[k], gains[k]))
            {
                var length = gains[k] * model.Radial(result, blocks[k]) / blocks[k].Norm;
                VectorKernels.Best.AddScaled(model.Part(result, blocks[k]), length, model.Part(groupResponses, blocks[k]));
            }
        }

        if (problem.Loss.CouplesOutputs)
        {
            CentreOutputs(result);
        }
    }

    public override void Hold(ReadOnlySpan<int> places)
    {
        fullest?.Hold(places);
        if (usesNeighbours)
        {
            neighbours!.Hold(places);
        }
    }

    private void MeasureDiagonal(bool afresh)
    {
        var (outputs, kinds, rows) = (model.Outputs, Kinds, problem.Rows);
        if (curvatures.Length == 0)
        {
            curvatures = new double[rows * kinds];
        }

        problem.Loss.OutputCurvatures(iterate.Prediction.Residual, curvatures);
        var inverseTotals = new double[kinds];
        for (var kind = 0; kind < kinds && problem.Setting.Intercept; kind++)
        {
            inverseTotals[kind] = 1 / (Spans.Sum(curvatures.AsSpan(kind * rows, rows)) + 1e-300);
        }

        inverseDiagonal = new double[model.Point.Length];
        lossDiagonal.Extend((model.Features[^1] + 1) * kinds);
        for (var place = 0; place < model.Size; place++)
        {
            var own = lossDiagonal.Span.Slice(model.Features[place] * kinds, kinds);
            for (var kind = own[0] == 0 || afresh ? 0 : kinds; kind < kinds; kind++)
            {
                var (sum, squares) = model.Columns[place].Moments(curvatures.AsSpan(kind * rows, rows));
                own[kind] = Math.Max(squares - (sum * sum * inverseTotals[kind]), (1e-12 * squares) + 1e-300);
            }

            for (var output = 0; output < outputs; output++)
            {
                inverseDiagonal[(place * outputs) + output] = 1 / (own[kinds == 1 ? 0 : output] + model.Diagonal[place]);
            }
        }
    }

    private void FollowNeighbours(double productWork)
    {
        var isAffordable = NeighbourFactor.FeatureWork * model.Size <= NeighbourShare * applications * productWork;
        applications = 0;
        if (isAffordable && !usesNeighbours)
        {
            usesNeighbours = (neighbours ??= new(iterate, model)).AreNeighboursCorrelated();
        }

        if (usesNeighbours)
        {
            neighbours!.Follow(inverseDiagonal);
        }
    }

    private void FollowFullest(double productWork)
    {
        var count = (int)Math.Min(Math.Sqrt(FullestShare * productWork / Work.Streamed), model.Size);
        var patience = applications * productWork / FullestPatience;
        if (Work.Cholesky(count) < patience && ChooseFullest(count, patience) is { } places)
        {
            (fullest ??= new(iterate, model)).CoverOnly(places);
            applications = 0;
            return;
        }

        fullest?.FollowCovered();
    }

    /// <summary>The rising places of the fullest columns; null if they are no fuller than the rest, or their factor costs too much.</summary>
    private int[]? ChooseFullest(int count, double affordable)
    {
        var (emptiness, places) = (new int[model.Size], new int[model.Size]);
        for (var place = 0; place < places.Length; place++)
        {
            (emptiness[place], places[place]) = (-model.Columns[place].Data.Count, place);
        }

        Array.Sort(emptiness, places);
        var entries = 0.0;
        foreach (var empty in emptiness.AsSpan(0, count))
        {
            entries -= empty;
        }

        Array.Sort(places, 0, count);
        var isUneven = entries >= Math.Min(2.0 * count / model.Size, 0.5) * model.StoredEntries;
        return isUneven && Work.Cholesky(count) + model.Block.GramWork(entries, entries / 2) < affordable ? places[..count] : null;
    }

    private bool UpdateFeature(double[] vector, in Block block, double gain)
    {
        if (block.End - block.Start > 1)
        {
            return false;
        }

        var length = gain * model.Radial(vector, block) / block.Norm;
        var point = model.Part(model.Point, block);
        var inverse = model.Part(inverseDiagonal, block);
        var part = model.Part(vector, block);
        for (var k = 0; k < part.Length; k++)
        {
            part[k] += length * inverse[k] * point[k];
        }

        return true;
    }

    // A change to all classes alike has no curvature in the loss, and is never wanted.
    private void CentreOutputs(Span<double> vector)
    {
        for (var outputs = model.Outputs; !vector.IsEmpty; vector = vector[outputs..])
        {
            var mean = Spans.Sum(vector[..outputs]) / outputs;
            foreach (ref var value in vector[..outputs])
            {
                value -= mean;
            }
        }
    }
}
