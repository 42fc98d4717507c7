using System.Runtime.CompilerServices;
using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers.Newton;

/// <summary>Consecutive features of the support under one Euclidean norm: a feature over its outputs, or a group.</summary>
/// <param name="Start">The first feature's place in the support.</param>
/// <param name="End">The place after the last.</param>
/// <param name="Norm">The norm of their coefficients.</param>
/// <param name="Curvature">The norm's Hessian is this × (I − uuᵀ), with u the coefficients' direction. It is 0 for a single number.</param>
internal readonly record struct Block(int Start, int End, double Norm, double Curvature);

/// <summary>The objective on the support, where it is smooth: its slope, and the penalty's Hessian as a diagonal less one rank-one term a block.</summary>
internal sealed class SupportModel(Iterate iterate)
{
    /// <summary>What a Hessian that is not diagonal costs for each row of a vector.</summary>
    public const double CoupledRowWork = 12 * Work.Streamed;

    /// <summary>Where rows are coupled, a column is written out for its Gram products. Each entry that it meets then costs this.</summary>
    private const double VectorEntryWork = 3;

    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> placePlusOne = new();
    private readonly SpanList<double> norms = new();
    private readonly SpanList<Block> blocks = new();
    private readonly SpanList<Block> groups = new();
    private readonly SpanList<int> kinks = new();
    private readonly GapForecast forecast = new(iterate);
    private readonly SpanList<int> moving = new();
    private readonly SpanList<double> correlations = new();

    /// <summary>The rank-one terms of the penalty's Hessian, in the coefficients.</summary>
    private readonly SpanList<RankOne> terms = new();

    /// <summary>Those that suit the length of a block.</summary>
    public VectorKernels Kernels => Outputs is 2 or 3 ? VectorKernels.Narrowest : VectorKernels.Narrow;

    public int Outputs { get; } = iterate.Problem.Outputs;

    /// <summary>The share by which to raise the loss's own diagonal, so that duplicates, or more features than rows, give no unbounded step.</summary>
    public double Damping { get; set; }

    /// <summary>The support, less the features that press against a bound.</summary>
    public int[] Features { get; private set; } = [];

    public int Size => Features.Length;

    public ReadOnlySpan<ScaledColumn> Columns => columns.Span;

    /// <summary>The columns' weighted norms.</summary>
    public ReadOnlySpan<double> Norms => norms.Span;

    public long StoredEntries { get; private set; }

    /// <summary>Whether every column stores every row.</summary>
    public bool IsFull => StoredEntries == (long)Size * iterate.Problem.Rows;

    /// <summary>The block whose costs stand for all the columns'.</summary>
    public ColumnBlock Block => columns[0].Data.Block;

    /// <summary>Whether the penalty's Hessian depends on the coefficients, as that of a norm over several of them does.</summary>
    public bool IsCurved { get; } =
        !iterate.Problem.IsRidge && !iterate.Problem.Setting.Ungrouped && (iterate.Problem.Outputs > 1 || iterate.Problem.Setting.Tau < 1);

    public Walls Walls { get; } = new();

    /// <summary>λ (1 − α).</summary>
    public double Ridge { get; private set; }

    /// <summary>How many features have lately entered at a step.</summary>
    public double Turnover { get; private set; }

    /// <summary>The coefficients, feature after feature.</summary>
    public double[] Point { get; private set; } = [];

    /// <summary>The negative gradient.</summary>
    public double[] Slope { get; private set; } = [];

    /// <summary>One entry a feature.</summary>
    public double[] Diagonal { get; private set; } = [];

    /// <summary>A group's block comes after those of its features.</summary>
    public ReadOnlySpan<Block> Blocks => blocks.Span;

    /// <summary>If the penalty is curved, one block for each group, even for a group of one feature.</summary>
    public ReadOnlySpan<Block> Groups => groups.Span;

    /// <summary>The innermost blocks. They cover the support once, if there are any, and the model holds only until one of them reaches zero.</summary>
    public ReadOnlySpan<int> Kinks => kinks.Span;

    public void Build(double lambda)
    {
        var (problem, table) = (iterate.Problem, iterate.Set.Table);
        var level = lambda * problem.Alpha;
        Ridge = lambda * (1 - problem.Alpha);
        var slopes = iterate.SupportCorrelations;
        FollowSupport(problem.Setting.Bounds is null || Outputs > 1 ? iterate.Support : Moving(level, ref slopes));
        (Point, Slope, Diagonal) = (new double[Size * Outputs], new double[Size * Outputs], new double[Size]);
        StoredEntries = 0;
        columns.Clear();
        norms.Clear();
        blocks.Clear();
        terms.Clear();
        kinks.Clear();
        forecast.Clear();
        Walls.Clear();
        groups.Clear();
        for (var k = 0; k < Size; k++)
        {
            columns.Add(iterate.Set.Columns[Features[k]]);
            norms.Add(table.Norm(Features[k]));
            StoredEntries += columns[k].Data.Count;
            iterate.OfFeature(Features[k]).CopyTo(Point.AsSpan(k * Outputs));
        }

        slopes.CopyTo(Slope);
        var end = 0;
        foreach (var group in iterate.SupportGroups)
        {
            var start = end;
            while (end < Size && Features[end] < table.End(group))
            {
                end++;
            }

            if (end > start)
            {
                AddGroup(group, start, end, level);
            }
        }
    }

    /// <summary>What the Gram products of so many features with the support cost.</summary>
    public double GramWork(double features) => GramWork(Math.Min(features, Size), StoredEntries * Math.Min(features / Size, 1), StoredEntries);

    /// <inheritdoc cref="ColumnBlock.GramWork"/>
    public double GramWork(double count, double entries, double otherEntries) => iterate.Problem.Loss.CouplesRows
        ? count * ((CoupledRowWork * iterate.Problem.Rows) + (VectorEntryWork * otherEntries))
        : Block.GramWork(count, entries, otherEntries);

    /// <summary>A feature's place in the support, or −1.</summary>
    public int PlaceOf(int feature) => placePlusOne[feature] - 1;

    /// <summary>Adds the damping and the penalty's diagonal to a place's entry of the loss's Hessian.</summary>
    public void AddDiagonal(ref double entry, int place) => entry += (Damping * entry) + (1e-15 * norms[place] * norms[place]) + Diagonal[place];

    public Span<double> Part(Span<double> vector, in Block block) => vector[(block.Start * Outputs)..(block.End * Outputs)];

    /// <summary>A vector's component along a block's own direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Radial(Span<double> vector, in Block block)
    {
        if ((block.End - block.Start) * Outputs == 1)
        {
            return double.CopySign(1, Point[block.Start]) * vector[block.Start];
        }

        return Spans.Dot(Part(Point, block), Part(vector, block)) / block.Norm;
    }

    /// <summary>A curvature along a block's own direction, as a term in its coefficients.</summary>
    public RankOne TermOf(in Block block, double curvature) => new(block.Start * Outputs, block.End * Outputs, curvature / block.Norm / block.Norm);

    /// <summary>Adds a length along a block's own direction.</summary>
    public void AddRadial(Span<double> vector, in Block block, double length)
    {
        var point = Part(Point, block);
        var part = Part(vector, block);
        length /= block.Norm;
        for (var k = 0; k < point.Length; k++)
        {
            part[k] += length * point[k];
        }
    }

    /// <inheritdoc cref="GapForecast"/>
    public double GapLeftBy(double[] slope) => iterate.Problem.IsRidge ? GapForecast.OfRidge(slope, Diagonal) : forecast.Of(slope, Point);

    /// <summary>product += the rank-one terms of the penalty's Hessian × vector.</summary>
    public void AddRadialProduct(ReadOnlySpan<double> vector, Span<double> product)
    {
        if (terms.Count > 0)
        {
            Kernels.AddRankOnes(terms.Span, Point, Point, vector, product);
        }
    }

    /// <summary>The features of a single output that no bound holds back, and their correlations.</summary>
    private ReadOnlySpan<int> Moving(double level, ref ReadOnlySpan<double> slopes)
    {
        var table = iterate.Set.Table;
        moving.Clear();
        correlations.Clear();
        for (var place = 0; place < slopes.Length; place++)
        {
            var feature = iterate.Support[place];
            var coefficient = iterate.Coefficients[feature];
            if (Math.Abs(coefficient) < table.Bounds(feature).Reach(coefficient) || !PressesOutward(place, slopes[place], level))
            {
                moving.Add(feature);
                correlations.Add(slopes[place]);
            }
        }

        slopes = correlations.Span;
        return moving.Span;
    }

    // With a bound other than 0, every feature is its own group.
    private bool PressesOutward(int place, double correlation, double level)
    {
        var penalty = iterate.Set.Table.Penalty(iterate.SupportGroups[place]);
        var coefficient = iterate.Coefficients[iterate.Support[place]];
        var slope = correlation - (Ridge * penalty.Factors[0] * coefficient);
        return Math.Sign(coefficient) * slope >= level * (penalty.FeatureWeight(0) + penalty.GroupWeight);
    }

    private void AddGroup(int group, int start, int end, double level)
    {
        var penalty = iterate.Set.Table.Penalty(group);
        var alone = end - start == 1;
        for (var k = start; k < end; k++)
        {
            var j = Features[k] - iterate.Set.Table.Start(group);
            var weight = level * (penalty.FeatureWeight(j) + (alone ? penalty.GroupWeight : 0));
            AddQuadratic(k, k + 1, Ridge * penalty.Factors[j], true);
            if (penalty.IsUngrouped && weight > 0)
            {
                AddSigns(k, weight, penalty.BoundsOf(j));
                continue;
            }

            if (!penalty.IsRound)
            {
                AddBounds(k, penalty.BoundsOf(j), stopsAtZero: Outputs == 1 && weight > 0);
            }

            AddNorm(k, k + 1, weight, isKink: true, penalty.BoundsOf(j).Reach(Point[k * Outputs]));
        }

        AddNorm(start, end, alone ? 0 : level * penalty.GroupWeight, isKink: iterate.Problem.Setting.Tau == 0, double.PositiveInfinity);
        if (IsCurved)
        {
            var last = blocks[blocks.Count - 1];
            groups.Add(last.Start == start ? last : new(start, end, GroupPenalty.Norm(Point.AsSpan((start * Outputs)..(end * Outputs))), 0));
        }
    }

    /// <summary>Gives each coefficient of a feature its bounds. A zero one that is pulled the wrong way stays.</summary>
    private void AddBounds(int place, Interval bounds, bool stopsAtZero)
    {
        for (var k = place * Outputs; k < (place + 1) * Outputs; k++)
        {
            var isHeld = Point[k] == 0 && bounds.Admit(Slope[k]) == 0;
            Slope[k] = isHeld ? 0 : Slope[k];
            Walls.Add(k, isHeld ? default : !stopsAtZero ? bounds
                : Point[k] > 0 ? Interval.Whole with { Upper = bounds.Upper } : Interval.Whole with { Lower = bounds.Lower });
        }
    }

    /// <summary>Keeps each coefficient of a feature to its sign, where the ℓ₁ norm is linear. A zero one takes the sign that it is pulled to, if any.</summary>
    private void AddSigns(int place, double weight, Interval bounds)
    {
        for (var k = place * Outputs; k < (place + 1) * Outputs; k++)
        {
            var sign = Point[k] != 0 ? Math.Sign(Point[k]) : Math.Abs(bounds.Admit(Slope[k])) > weight ? Math.Sign(Slope[k]) : 0;
            Slope[k] = sign == 0 ? 0 : Slope[k] - (sign * weight);
            Walls.Add(k, new(sign < 0 ? double.NegativeInfinity : 0, sign > 0 ? double.PositiveInfinity : 0));
            if (sign != 0)
            {
                // The sign of a zero tells the forecast which way is outward.
                Point[k] = double.CopySign(Point[k], sign);
                forecast.Add(k, k + 1, Math.Abs(Point[k]), weight);
            }
        }
    }

    private void FollowSupport(ReadOnlySpan<int> features)
    {
        placePlusOne.Extend(iterate.Set.Table.Features);
        var entered = 0;
        foreach (var feature in features)
        {
            entered += placePlusOne[feature] == 0 ? 1 : 0;
        }

        Turnover += 0.2 * (entered - Turnover);
        foreach (var feature in Features)
        {
            placePlusOne[feature] = 0;
        }

        Features = features.ToArray();
        for (var place = 0; place < Features.Length; place++)
        {
            placePlusOne[Features[place]] = place + 1;
        }
    }

    private void AddNorm(int start, int end, double weight, bool isKink, double reach)
    {
        if (weight == 0)
        {
            return;
        }

        var norm = GroupPenalty.Norm(Point.AsSpan(start * Outputs, (end - start) * Outputs));
        var isCurved = (end - start) * Outputs > 1;
        AddQuadratic(start, end, weight / norm, isCurved);
        if (isKink)
        {
            kinks.Add(blocks.Count);
            forecast.Add(start * Outputs, end * Outputs, norm, weight, isCurved ? double.PositiveInfinity : reach);
        }

        var block = new Block(start, end, norm, isCurved ? weight / norm : 0);
        blocks.Add(block);
        if (isCurved)
        {
            terms.Add(TermOf(block, -block.Curvature));
        }
    }

    private void AddQuadratic(int start, int end, double curvature, bool isCurved)
    {
        for (var k = start * Outputs; k < end * Outputs; k++)
        {
            Slope[k] -= curvature * Point[k];
        }

        for (var k = start; k < end && isCurved; k++)
        {
            Diagonal[k] += curvature;
        }
    }
}
