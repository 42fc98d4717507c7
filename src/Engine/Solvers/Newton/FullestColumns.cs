using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The factored Hessian of a sparse support's fullest columns, as their part of a preconditioner. They are few, overlap each other the most,
/// and so hold the largest eigenvalues. It is for single numbers only, and may be many steps old.
/// </summary>
internal sealed class FullestColumns(SupportModel model)
{
    private const int Most = 384;

    /// <summary>Forming the matrix costs the square of this for each row.</summary>
    private const int EntriesPerRow = 32;

    /// <summary>This bounds a path's memory.</summary>
    private const long MostEntries = 4_000_000;

    private readonly PanelCholesky factor = new();
    private readonly SpanList<(int Column, float Value)> byRows = new();
    private readonly SpanList<float> gram = new();
    private int[] features = [];
    private int[] places = [];
    private double[] part = [];

    /// <summary>Chooses the columns afresh. An intercept takes their means out, by the inverse of the curvatures' total.</summary>
    public void Measure(double[] curvatures, double inverseTotal)
    {
        Choose(curvatures.Length);
        var (order, sums) = (places.Length, new double[places.Length]);
        gram.Extend(order * order);
        gram.Span.Clear();
        AddRows(Transpose(curvatures, sums), order);
        factor.Reset(order);
        for (var row = 0; row < order; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                factor[row, column] = gram[(row * order) + column] - (sums[row] * sums[column] * inverseTotal);
            }

            // Single precision must not make it indefinite.
            factor[row, row] += (1e-3 * gram[(row * order) + row]) + 1e-300 + model.Diagonal[places[row]];
        }

        factor.Factor();
    }

    /// <summary>Finds the columns in the model's current support.</summary>
    public void Follow()
    {
        for (var k = 0; k < features.Length; k++)
        {
            places[k] = Array.BinarySearch(model.Features, features[k]);
        }
    }

    public void Apply(double[] residual, double[] result)
    {
        for (var k = 0; k < places.Length; k++)
        {
            part[k] = places[k] >= 0 ? residual[places[k]] : 0;
        }

        factor.Solve(part);
        for (var k = 0; k < places.Length; k++)
        {
            if (places[k] >= 0)
            {
                result[places[k]] = part[k];
            }
        }
    }

    private void Choose(int rows)
    {
        var (emptiness, order) = (new int[model.Size], new int[model.Size]);
        for (var place = 0; place < order.Length; place++)
        {
            (emptiness[place], order[place]) = (-model.Columns[place].Data.Count, place);
        }

        Array.Sort(emptiness, order);
        var count = 0;
        for (var entries = 0L; count < Math.Min(Most, order.Length) && (entries -= emptiness[count]) <= Math.Min((long)EntriesPerRow * rows, MostEntries);)
        {
            count++;
        }

        (places, part) = (order[..count], new double[count]);
        features = Array.ConvertAll(places, place => model.Features[place]);
    }

    /// <summary>Lists the entries row by row, times the roots of the curvatures, and returns where each row ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Transpose(double[] curvatures, double[] sums)
    {
        var next = new int[curvatures.Length + 1];
        foreach (var place in places)
        {
            var data = model.Columns[place].Data;
            var rows = data.Rows;
            for (var k = 0; k < data.Count; k++)
            {
                next[(data.IsDense ? k : rows[k]) + 1]++;
            }
        }

        for (var row = 0; row < curvatures.Length; row++)
        {
            next[row + 1] += next[row];
        }

        byRows.Extend(next[^1]);
        var roots = curvatures.Map(Math.Sqrt);
        for (var j = 0; j < places.Length; j++)
        {
            var column = model.Columns[places[j]];
            var rows = column.Data.Rows;
            var values = column.Data.Values;
            var sum = 0.0;
            for (var k = 0; k < values.Length; k++)
            {
                var (row, value) = (column.Data.IsDense ? k : rows[k], (values[k] - column.Shift) * column.Scale);
                value *= roots[row];
                sum += roots[row] * value;
                byRows[next[row]++] = (j, (float)value);
            }

            sums[j] = sum;
        }

        return next;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRows(int[] ends, int order)
    {
        for (int row = 0, start = 0; row + 1 < ends.Length; start = ends[row++])
        {
            var entries = byRows.Span[start..ends[row]];
            for (var k = 0; k < entries.Length; k++)
            {
                var target = gram.Span.Slice(entries[k].Column * order, order);
                var scale = entries[k].Value;
                foreach (var (column, value) in entries[..(k + 1)])
                {
                    target[column] += scale * value;
                }
            }
        }
    }
}
