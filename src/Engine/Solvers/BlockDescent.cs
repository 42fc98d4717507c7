using System.Runtime.CompilerServices;
using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers;

/// <summary>
/// Block coordinate descent on the loss's quadratic model: <see cref="Begin"/>, some sweeps, then <see cref="Commit"/>.
/// The intercept follows every update, which centres sparse columns without filling them.
/// </summary>
internal sealed class BlockDescent(Iterate iterate)
{
    private readonly Problem problem = iterate.Problem;
    private readonly WorkingSet set = iterate.Set;
    private readonly int rows = iterate.Problem.Rows;
    private readonly int outputs = iterate.Problem.Outputs;
    private readonly AlignedBuffer model = new();

    /// <summary>For each output, the part of the model's residual that the intercept takes, per unit of curvature.</summary>
    private readonly double[] interceptShare = new double[iterate.Problem.Outputs];

    private readonly SpanList<Moments> moments = new();
    private double[] proposal = [];
    private double[] bounds = [];
    private double inverseTotal;
    private double relativeCurvature;
    private double startObjective;
    private double lambda;
    private Snapshot? start;
    private int round;

    /// <summary>Builds the model at the iterate, which must be fresh.</summary>
    public void Begin(double newLambda)
    {
        (lambda, startObjective) = (newLambda, iterate.Objective(newLambda));
        iterate.Prediction.Weighted.Values.CopyTo(model.Take(rows * outputs));
        Array.Clear(interceptShare);
        moments.Extend(set.Table.Features);
        if (proposal.Length < set.Table.LargestGroup * outputs)
        {
            proposal = new double[set.Table.LargestGroup * outputs];
        }

        if (problem.Loss.IsQuadratic && round > 0)
        {
            return;
        }

        (round, bounds) = (round + 1, iterate.Prediction.Curvature.Bounds);
        relativeCurvature = 1 / problem.Loss.Concavity(iterate.Prediction.Residual, 1, 0);
        start = problem.Loss.IsQuadratic ? null : iterate.Save();
        inverseTotal = problem.Setting.Intercept ? 1 / Spans.Sum(bounds) : 0;
    }

    /// <summary>Updates each group once. Features marked as discarded, which must be zero, are passed over.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)] // Inlined into a caller, it leaves the JIT no budget to inline its own calls.
    public void Sweep(ReadOnlySpan<int> groups, ReadOnlySpan<bool> discarded = default)
    {
        var residual = model.Take(rows * outputs);
        var coefficients = iterate.Coefficients;
        var (table, level, ridge) = (set.Table, lambda * problem.Alpha, lambda * (1 - problem.Alpha));
        var columns = set.Columns;
        foreach (var group in groups)
        {
            var feature = table.Start(group);
            if (outputs > 1 || table.End(group) > feature + 1 || (!discarded.IsEmpty && discarded[feature]))
            {
                Update(group, coefficients, residual, discarded);
                continue;
            }

            // The same update for one number, which is all that the Lasso runs.
            ref var moment = ref MomentsOf(feature, group);
            var current = coefficients[feature];
            var pull = columns[feature].Dot(residual) - (interceptShare[0] * moment.Sum) + (moment.Curvature * current);
            var excess = Math.Abs(pull) - (level * moment.Weight);
            if ((excess > 0 || current != 0) && moment.Curvature + (ridge * table.Factor(feature)) is > 0 and var curvature)
            {
                var value = excess > 0 ? table.Bounds(feature).Clip(Math.CopySign(excess, pull) / curvature) : 0;
                if (value != current)
                {
                    Move(columns[feature], moment.Sum, 0, ref coefficients[feature], value, residual);
                }
            }
        }
    }

    /// <summary>Refreshes the iterate. Unless the loss is quadratic the sweeps gave only a direction, so backs off until the objective does not rise.</summary>
    public void Commit()
    {
        iterate.Refresh();
        for (var halving = 0; start is not null && halving < 40 && !iterate.IsNoWorseThan(startObjective, lambda); halving++)
        {
            foreach (var feature in iterate.Support)
            {
                VectorKernels.Best.AddScaled(iterate.OfFeature(feature), -0.5, iterate.OfFeature(feature));
            }

            for (var k = 0; k < start.Features.Length; k++)
            {
                VectorKernels.Best.AddScaled(iterate.OfFeature(start.Features[k]), 0.5, start.Coefficients.AsSpan(k * outputs, outputs));
            }

            start.Free.CopyTo(iterate.Prediction.Free, 0);
            iterate.Refresh();
        }
    }

    private void Update(int group, Span<double> coefficients, Span<double> residual, ReadOnlySpan<bool> discarded)
    {
        var penalty = set.Table.Penalty(group);
        var first = set.Table.Start(group);
        var columns = set.Columns.Slice(first, penalty.Size);
        var current = coefficients.Slice(first * outputs, penalty.Size * outputs);
        var next = proposal.AsSpan(0, current.Length);
        var ridge = lambda * (1 - problem.Alpha);
        double trace = 0, largestFactor = 0;
        for (var j = 0; j < columns.Length; j++)
        {
            if (!discarded.IsEmpty && discarded[first + j])
            {
                next.Slice(j * outputs, outputs).Clear();
                continue;
            }

            ref var moment = ref MomentsOf(first + j, group);
            (trace, largestFactor) = (trace + moment.Curvature, double.MaxNative(largestFactor, penalty.Factors[j]));
            for (int output = 0, k = j * outputs; output < outputs; output++, k++)
            {
                next[k] = columns[j].Dot(residual[(output * rows)..]) - (interceptShare[output] * moment.Sum) - (ridge * penalty.Factors[j] * current[k]);
            }
        }

        // Scaled by the curvature, the proximal step needs no division until something is non-zero.
        var spectralNorm = penalty.Size == 1 ? double.PositiveInfinity : set.SpectralNorm(group);
        var curvature = double.MinNative(trace, relativeCurvature * spectralNorm * spectralNorm) + (ridge * largestFactor);
        for (var k = 0; k < next.Length; k++)
        {
            next[k] += curvature * current[k];
        }

        penalty.Shrink(next, outputs, lambda * problem.Alpha);
        for (int j = 0, k = 0; j < columns.Length && curvature > 0; j++)
        {
            for (var output = 0; output < outputs; output++, k++)
            {
                if (next[k] != 0 || current[k] != 0)
                {
                    Move(columns[j], moments[first + j].Sum, output, ref current[k], next[k] == 0 ? 0 : next[k] / curvature, residual);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(in ScaledColumn column, double sum, int output, ref double coefficient, double value, Span<double> residual)
    {
        var change = value - coefficient;
        coefficient = value;
        column.AddWeightedTo(residual[(output * rows)..], -change, bounds);
        interceptShare[output] -= change * sum * inverseTotal;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Moments MomentsOf(int feature, int group)
    {
        ref var moment = ref moments[feature];
        if (moment.Round != round)
        {
            moment = Measure(feature, group);
        }

        return ref moment;
    }

    private Moments Measure(int feature, int group)
    {
        var (sum, squares) = set.Columns[feature].Moments(bounds);
        var penalty = set.Table.Penalty(group);
        var curvature = Math.Max(squares - (sum * sum * inverseTotal), 1e-12 * squares);
        return new(round, sum, curvature, penalty.FeatureWeight(0) + penalty.GroupWeight);
    }

    /// <summary>A column's sum and centred square in the curvature of one round, and its weight in the penalty if it is alone in its group.</summary>
    private readonly record struct Moments(int Round, double Sum, double Curvature, double Weight);
}
