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
    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> placePlusOne = new();
    private readonly SpanList<double> norms = new();
    private readonly SpanList<Block> blocks = new();
    private readonly SpanList<Block> groups = new();
    private readonly SpanList<int> kinks = new();

    /// <summary>The weight of each kink's norm in the objective.</summary>
    private readonly SpanList<double> kinkWeights = new();

    /// <summary>The rank-one terms of the penalty's Hessian, in the coefficients.</summary>
    private readonly SpanList<RankOne> terms = new();

    /// <summary>Those that suit the length of a block.</summary>
    public VectorKernels Kernels => Outputs is 2 or 3 ? VectorKernels.Narrowest : VectorKernels.Narrow;

    public int Outputs { get; } = iterate.Problem.Outputs;

    /// <summary>The share by which to raise the loss's own diagonal, so that duplicates, or more features than rows, give no unbounded step.</summary>
    public double Damping { get; set; }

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
    public bool IsCurved { get; } = iterate.Problem.Outputs > 1 || iterate.Problem.Setting.Tau < 1;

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

    /// <summary>One block for each group, even for a group of one feature.</summary>
    public ReadOnlySpan<Block> Groups => groups.Span;

    /// <summary>The innermost blocks. They cover the support once, and the model holds only until one of them reaches zero.</summary>
    public ReadOnlySpan<int> Kinks => kinks.Span;

    public void Build(double lambda)
    {
        var (problem, table) = (iterate.Problem, iterate.Set.Table);
        FollowSupport();
        Ridge = lambda * (1 - problem.Alpha);
        (Point, Slope, Diagonal) = (new double[Size * Outputs], new double[Size * Outputs], new double[Size]);
        StoredEntries = 0;
        columns.Clear();
        norms.Clear();
        blocks.Clear();
        terms.Clear();
        kinks.Clear();
        kinkWeights.Clear();
        groups.Clear();
        for (var k = 0; k < Size; k++)
        {
            columns.Add(iterate.Set.Columns[Features[k]]);
            norms.Add(table.Norm(Features[k]));
            StoredEntries += columns[k].Data.Count;
            iterate.OfFeature(Features[k]).CopyTo(Point.AsSpan(k * Outputs));
        }

        iterate.SupportCorrelations.CopyTo(Slope);
        var (level, end) = (lambda * problem.Alpha, 0);
        foreach (var group in iterate.SupportGroups)
        {
            var start = end;
            while (end < Size && Features[end] < table.End(group))
            {
                end++;
            }

            var penalty = table.Penalty(group);
            var alone = end - start == 1;
            for (var k = start; k < end; k++)
            {
                var j = Features[k] - table.Start(group);
                AddQuadratic(k, k + 1, Ridge * penalty.Factors[j], true);
                AddNorm(k, k + 1, level * (penalty.FeatureWeight(j) + (alone ? penalty.GroupWeight : 0)), isKink: true);
            }

            AddNorm(start, end, alone ? 0 : level * penalty.GroupWeight, isKink: problem.Setting.Tau == 0);
            var last = blocks[blocks.Count - 1];
            groups.Add(last.Start == start ? last : new(start, end, GroupPenalty.Norm(Point.AsSpan((start * Outputs)..(end * Outputs))), 0));
        }
    }

    /// <summary>What the Gram products of so many features with the support cost.</summary>
    public double GramWork(double features) => Block.GramWork(Math.Min(features, Size), StoredEntries * Math.Min(features / Size, 1), StoredEntries);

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

    /// <summary>Roughly the duality gap where this slope is left: the worst kink rescales the dual point for all of them.</summary>
    public double GapLeftBy(Span<double> slope)
    {
        double worst = 0, penalty = 0, gain = 0;
        for (var k = 0; k < kinks.Count; k++)
        {
            ref readonly var block = ref blocks[kinks[k]];
            var excess = Radial(slope, block);
            (worst, penalty, gain) = (double.MaxNative(worst, excess / kinkWeights[k]), penalty + (kinkWeights[k] * block.Norm), gain + (excess * block.Norm));
        }

        return (worst * (penalty + (worst * iterate.Prediction.Loss))) - gain;
    }

    /// <summary>product += the rank-one terms of the penalty's Hessian × vector.</summary>
    public void AddRadialProduct(ReadOnlySpan<double> vector, Span<double> product)
    {
        if (terms.Count > 0)
        {
            Kernels.AddRankOnes(terms.Span, Point, Point, vector, product);
        }
    }

    private void FollowSupport()
    {
        placePlusOne.Extend(iterate.Set.Table.Features);
        var entered = 0;
        foreach (var feature in iterate.Support)
        {
            entered += placePlusOne[feature] == 0 ? 1 : 0;
        }

        Turnover += 0.2 * (entered - Turnover);
        foreach (var feature in Features)
        {
            placePlusOne[feature] = 0;
        }

        Features = iterate.Support.ToArray();
        for (var place = 0; place < Features.Length; place++)
        {
            placePlusOne[Features[place]] = place + 1;
        }
    }

    private void AddNorm(int start, int end, double weight, bool isKink)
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
            kinkWeights.Add(weight);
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
