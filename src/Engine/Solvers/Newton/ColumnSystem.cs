using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The Hessian of a single output, factored as it stands. Features that enter add rows to the factor, and those that leave are rotated out.
/// For the Lasso that keeps it exact; otherwise it holds the curvatures of when it was made. A group's curvature turns too fast for that,
/// so with groups only the loss's part is kept, and each step factors afresh.
/// </summary>
internal sealed class ColumnSystem(Iterate iterate, SupportModel model) : FactoredSystem(iterate, model)
{
    /// <summary>The factor then takes 170 MB, which bounds a path's memory.</summary>
    private const int LargestOrder = 6500;

    /// <summary>The rows of departed features are closed up once they are this share of all.</summary>
    private const double MostVacant = 0.04;

    /// <summary>Factoring afresh is preferred to a stale penalty if it costs no more than this many iterations.</summary>
    private const double IterationsPerFactor = 4;

    private const int Vacant = -1;

    private readonly Problem problem = iterate.Problem;
    private readonly LossGram gram = new(iterate);
    private readonly SpanList<int> featureInRow = new();
    private readonly SpanList<ScaledColumn> columnInRow = new();

    /// <summary>Each place's row in the factor, or −1.</summary>
    private int[] rowOfPlace = [];

    /// <summary>The ridge and the damping that all rows were made with; NaN once they differ.</summary>
    private (double Ridge, double Damping) madeWith = (double.NaN, 0);
    private bool isLossCurrent;

    public override bool IsExact => isLossCurrent && madeWith.Ridge == Model.Ridge;

    private bool IsPenaltyCurrent => madeWith.Ridge == Model.Ridge && madeWith.Damping == Model.Damping;

    public override Price? Quote(double productWork)
    {
        var size = Model.Size;
        if (size > LargestOrder)
        {
            return null;
        }

        var renewal = gram.WorkFor(Model, afresh: !problem.Loss.IsQuadratic) + Work.Cholesky(size);
        if (Model.IsCurved)
        {
            var upkeep = gram.Upkeep(Model) + Work.Cholesky(size);
            return new(gram.WorkFor(Model, afresh: false), upkeep, Work.Solve(size), Math.Max(renewal - upkeep, 1), problem.Loss.IsQuadratic);
        }

        var start = featureInRow.Count == 0 ? renewal : AppendWork(Math.Max(size - featureInRow.Count, 0));
        return new(start, AppendWork(Model.Turnover), Work.Solve(size), renewal, problem.Loss.IsQuadratic && Model.Ridge == 0);
    }

    public override void Follow(bool renew, double productWork)
    {
        isLossCurrent = renew || problem.Loss.IsQuadratic;
        if (renew)
        {
            gram.Freeze();
        }

        var isCheap = gram.WorkFor(Model, afresh: false) + Work.Cholesky(Model.Size) <= IterationsPerFactor * (productWork + Work.Solve(Model.Size));
        if (Model.IsCurved || (renew && !problem.Loss.IsQuadratic) || (!IsPenaltyCurrent && (renew || isCheap)))
        {
            Cover(null);
            return;
        }

        madeWith.Ridge = IsPenaltyCurrent ? madeWith.Ridge : double.NaN;
        FollowCovered();
        AppendMissing();
    }

    /// <summary>Factors the current Hessian of some rising places alone. Applying it then leaves the others' results as they are.</summary>
    public void CoverOnly(int[] places)
    {
        gram.Freeze();
        Cover(places);
    }

    /// <summary>Finds the factor's features in the support, and removes those that have left it.</summary>
    public void FollowCovered()
    {
        var leaving = new SpanList<int>();
        var vacant = 0;
        rowOfPlace = new int[Model.Size];
        Array.Fill(rowOfPlace, Vacant);
        for (var row = 0; row < featureInRow.Count; row++)
        {
            var place = featureInRow[row] == Vacant ? -1 : Model.PlaceOf(featureInRow[row]);
            vacant += place < 0 ? 1 : 0;
            if (place >= 0)
            {
                rowOfPlace[place] = row;
            }
            else if (featureInRow[row] != Vacant)
            {
                leaving.Add(row);
            }
        }

        Vacate(leaving.Span);
        if (vacant > MostVacant * featureInRow.Count)
        {
            Compact();
        }
    }

    public override void Hold(ReadOnlySpan<int> places)
    {
        var rows = new List<int>();
        foreach (var place in places)
        {
            if (rowOfPlace[place] != Vacant)
            {
                rows.Add(rowOfPlace[place]);
                rowOfPlace[place] = Vacant;
            }
        }

        rows.Sort();
        Vacate(rows.ToArray());
    }

    public override void Apply(double[] residual, double[] result)
    {
        var ordered = new double[Factor.Order];
        for (var place = 0; place < rowOfPlace.Length; place++)
        {
            if (rowOfPlace[place] != Vacant)
            {
                ordered[rowOfPlace[place]] = residual[place];
            }
        }

        Factor.Solve(ordered);
        for (var place = 0; place < rowOfPlace.Length; place++)
        {
            if (rowOfPlace[place] != Vacant)
            {
                result[place] = ordered[rowOfPlace[place]];
            }
        }
    }

    protected override void Whiten(Span<double> panel, ReadOnlySpan<int> kinks)
    {
        var first = Factor.Order;
        for (var lane = 0; lane < kinks.Length; lane++)
        {
            var (start, end, norm, _) = Model.Blocks[kinks[lane]];
            for (var place = start; place < end; place++)
            {
                first = Math.Min(first, rowOfPlace[place]);
                panel[(rowOfPlace[place] * Factor.Height) + lane] = Model.Point[place] / norm;
            }
        }

        Factor.ForwardPanel(panel, first / Factor.Height);
    }

    // A new row needs its Gram products and a forward solve, and about as many features leave or are pinned.
    private double AppendWork(double count)
    {
        var size = (double)Model.Size;
        var products = Model.GramWork(count);
        return (Math.Min(count, 1) * (products + Work.Solve(size))) + (count * size * size);
    }

    /// <summary>Factors some places afresh, or all of them.</summary>
    private void Cover(int[]? places)
    {
        featureInRow.Clear();
        columnInRow.Clear();
        rowOfPlace = new int[Model.Size];
        Array.Fill(rowOfPlace, Vacant);
        for (var row = 0; row < (places?.Length ?? Model.Size); row++)
        {
            AddRow(places?[row] ?? row);
        }

        gram.WriteTo(Factor, featureInRow.Span);
        madeWith = (Model.Ridge, Model.Damping);
        FactorFrom(0);
    }

    private void AppendMissing()
    {
        var known = featureInRow.Count;
        for (var place = 0; place < Model.Size; place++)
        {
            if (rowOfPlace[place] == Vacant)
            {
                AddRow(place);
            }
        }

        if (featureInRow.Count > known)
        {
            Factor.Grow(featureInRow.Count);
            gram.AddRows(Factor, featureInRow.Span, columnInRow.Span, known);
            FactorFrom(known);
        }
    }

    private void AddRow(int place)
    {
        rowOfPlace[place] = featureInRow.Count;
        featureInRow.Add(Model.Features[place]);
        columnInRow.Add(Model.Columns[place]);
    }

    /// <summary>Adds the penalty's Hessian to the new rows, and factors them.</summary>
    private void FactorFrom(int firstRow)
    {
        for (var place = 0; place < rowOfPlace.Length; place++)
        {
            if (rowOfPlace[place] >= firstRow)
            {
                Model.AddDiagonal(ref Factor[rowOfPlace[place], rowOfPlace[place]], place);
            }
        }

        foreach (ref readonly var block in Model.IsCurved ? Model.Blocks : [])
        {
            SubtractRadial(block);
        }

        Factor.Factor(firstRow);
    }

    private void SubtractRadial(in Block block)
    {
        var top = rowOfPlace[block.Start];
        var point = Model.Part(Model.Point, block);
        var height = Factor.Height;
        for (var k = 0; k < point.Length; k++)
        {
            var factor = block.Curvature * point[k] / block.Norm / block.Norm;
            var row = Factor.Panel((top + k) / height)[((top * height) + ((top + k) % height))..];
            for (var other = 0; other <= k; other++)
            {
                row[other * height] -= factor * point[other];
            }
        }
    }

    private void Vacate(ReadOnlySpan<int> rows)
    {
        Factor.Remove(rows);
        foreach (var row in rows)
        {
            featureInRow[row] = Vacant;
            columnInRow[row] = new(columnInRow[row].Data, columnInRow[row].Shift, 0);
        }
    }

    private void Compact()
    {
        var kept = new SpanList<int>();
        for (var row = 0; row < featureInRow.Count; row++)
        {
            if (featureInRow[row] != Vacant)
            {
                rowOfPlace[Model.PlaceOf(featureInRow[row])] = kept.Count;
                featureInRow[kept.Count] = featureInRow[row];
                columnInRow[kept.Count] = columnInRow[row];
                kept.Add(row);
            }
        }

        featureInRow.Truncate(kept.Count);
        columnInRow.Truncate(kept.Count);
        Factor.Compact(kept.Span);
    }
}
