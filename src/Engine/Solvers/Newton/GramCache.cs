using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>The loss's Hessian on the support, for one output. For a quadratic loss, only features that are new cost products.</summary>
internal sealed class GramCache(Iterate iterate)
{
    /// <summary>Keeps a singular Gram matrix, of duplicates or of more features than rows, from giving an unbounded step.</summary>
    private const double Damping = 1e-10;

    private const int Batch = 16;

    private readonly VectorBatch fresh = new(iterate.Problem.Rows);
    private readonly AlignedBuffer products = new();
    private readonly SpanList<int> featureInSlot = new();
    private readonly SpanList<double[]> rows = new();
    private int[] slotPlusOne = [];

    /// <summary>Writes the Gram matrix plus the model's diagonal.</summary>
    public void WriteTo(PanelCholesky matrix, SupportModel model)
    {
        var t = Prof.Now;
        var slots = Update(model);
        Prof.Add(" gram", ref t);
        matrix.Reset(model.Size);
        for (int index = 0, height = matrix.Height; index < matrix.Panels; index++)
        {
            var end = Math.Min(slots.Length, (index + 1) * height);
            PanelPacking.Gather(rows.Span, slots.AsSpan(0, end), slots.AsSpan((index * height)..end), matrix.Panel(index), height);
        }

        for (var place = 0; place < slots.Length; place++)
        {
            var norm = iterate.Set.Table.Norm(model.Features[place]);
            matrix[place, place] += (Damping * matrix[place, place]) + (1e-15 * norm * norm) + model.Diagonal[place];
        }

        Prof.Add(" fill", ref t);
    }

    /// <summary>Gives each feature of the support a slot, whose row holds its products with all other slots.</summary>
    private int[] Update(SupportModel model)
    {
        if (slotPlusOne.Length < iterate.Set.Table.Features)
        {
            Array.Resize(ref slotPlusOne, iterate.Set.Table.Features * 3 / 2);
        }

        var (slots, needed, missing) = (new int[model.Size], new bool[featureInSlot.Count], new SpanList<int>());
        for (var place = 0; place < slots.Length; place++)
        {
            slots[place] = slotPlusOne[model.Features[place]] - 1;
            if (slots[place] >= 0 && iterate.Problem.Loss.IsQuadratic)
            {
                needed[slots[place]] = true;
            }
            else
            {
                missing.Add(place);
            }
        }

        // A feature that has left keeps its slot only until a product is missed.
        var live = new SpanList<int>();
        for (var slot = 0; slot < needed.Length; slot++)
        {
            if (needed[slot])
            {
                live.Add(slot);
            }
            else if (missing.Count > 0 && featureInSlot[slot] >= 0)
            {
                (slotPlusOne[featureInSlot[slot]], featureInSlot[slot]) = (0, -1);
            }
        }

        var vacant = 0;
        foreach (var place in missing)
        {
            vacant = featureInSlot.Span[vacant..].IndexOf(-1) is >= 0 and var found ? vacant + found : AddSlot();
            (slots[place], featureInSlot[vacant], slotPlusOne[model.Features[place]]) = (vacant, model.Features[place], vacant + 1);
            live.Add(vacant);
        }

        Multiply(live, live.Count - missing.Count);
        return slots;
    }

    private int AddSlot()
    {
        var capacity = rows.Count == 0 ? 64 : rows[0].Length;
        if (rows.Count == capacity)
        {
            capacity += capacity / 2;
            for (var slot = 0; slot < rows.Count; slot++)
            {
                var grown = new double[capacity];
                rows[slot].CopyTo(grown, 0);
                rows[slot] = grown;
            }
        }

        rows.Add(new double[capacity]);
        featureInSlot.Add(-1);
        return rows.Count - 1;
    }

    private void Multiply(SpanList<int> live, int firstNew)
    {
        var (length, columns) = (iterate.Problem.Rows, new ScaledColumn[firstNew < live.Count ? live.Count : 0]);
        for (var k = 0; k < columns.Length; k++)
        {
            columns[k] = iterate.Set.Columns[featureInSlot[live[k]]];
        }

        for (var first = firstNew; first < live.Count; first += Batch)
        {
            var count = Math.Min(Batch, live.Count - first);
            var vectors = fresh.Reset(count);
            vectors.Clear();
            for (var k = 0; k < count; k++)
            {
                columns[first + k].AddTo(vectors[(k * length)..], 1);
                iterate.Prediction.Curvature.Apply(vectors.Slice(k * length, length));
            }

            var values = products.Take((first + count) * count);
            fresh.Correlate(columns.AsSpan(0, first + count), values);
            for (var other = 0; other < first + count; other++)
            {
                var (slot, row) = (live[other], rows[live[other]]);
                for (var k = 0; k < count; k++)
                {
                    rows[live[first + k]][slot] = row[live[first + k]] = values[(other * count) + k];
                }
            }
        }
    }
}
