using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>The loss's Hessian on the support, for one output. For a quadratic loss, only features that are new cost products.</summary>
internal sealed class GramCache(Iterate iterate)
{
    private const int Batch = 32;

    private readonly VectorBatch fresh = new(iterate.Problem.Rows);
    private readonly AlignedBuffer products = new();
    private readonly SpanList<int> featureInSlot = new();
    private readonly SpanList<int> slotPlusOne = new();

    /// <summary>A square matrix with a row and a column for each slot.</summary>
    private AlignedBuffer store = new();
    private int capacity;

    /// <summary>Writes the Gram matrix of the support, plus the model's diagonal.</summary>
    public void WriteTo(PanelCholesky matrix, SupportModel model)
    {
        var (features, diagonal) = (model.Features, model.Diagonal);
        var slots = Update(features);
        var gram = store.Take(capacity * capacity);
        matrix.Reset(features.Length);
        for (int row = 0, height = matrix.Height; row < slots.Length; row += height)
        {
            var end = Math.Min(slots.Length, row + height);
            PanelPacking.Gather(gram, capacity, slots.AsSpan(row..end), slots.AsSpan(0, end), matrix.Panel(row / height), height);
        }

        for (var row = 0; row < slots.Length; row++)
        {
            var norm = iterate.Set.Table.Norm(features[row]);
            matrix[row, row] += (model.Damping * matrix[row, row]) + (1e-15 * norm * norm) + diagonal[row];
        }
    }

    /// <summary>Gives each feature a slot, whose row holds its products with the other features' slots.</summary>
    private int[] Update(int[] features)
    {
        slotPlusOne.Extend(iterate.Set.Table.Features);
        var (slots, needed, missing, live) = (new int[features.Length], new bool[featureInSlot.Count], new SpanList<int>(), new SpanList<int>());
        for (var place = 0; place < slots.Length; place++)
        {
            slots[place] = slotPlusOne[features[place]] - 1;
            if (slots[place] >= 0 && iterate.Problem.Loss.IsQuadratic)
            {
                needed[slots[place]] = true;
            }
            else
            {
                missing.Add(place);
            }
        }

        // A feature that has left keeps its slot only until it would miss a product.
        for (var slot = 0; slot < needed.Length && missing.Count > 0; slot++)
        {
            if (needed[slot])
            {
                live.Add(slot);
            }
            else if (featureInSlot[slot] >= 0)
            {
                (slotPlusOne[featureInSlot[slot]], featureInSlot[slot]) = (0, -1);
            }
        }

        Reserve(features.Length);
        var vacant = 0;
        foreach (var place in missing)
        {
            while (vacant < featureInSlot.Count && featureInSlot[vacant] >= 0)
            {
                vacant++;
            }

            featureInSlot.Extend(vacant + 1);
            (slots[place], featureInSlot[vacant], slotPlusOne[features[place]]) = (vacant, features[place], vacant + 1);
            live.Add(vacant);
        }

        Multiply(live.Span, live.Count - missing.Count);
        return slots;
    }

    private void Reserve(int slots)
    {
        if (slots <= capacity)
        {
            return;
        }

        // An odd number of cache lines a row keeps a column's entries out of one cache set.
        var (grown, width) = (new AlignedBuffer(), (Math.Min(Math.Max(2 * slots, 128), Math.Max(slots, NewtonStep.LargestFactored)) / 16 * 16) + 24);
        var target = grown.Take(width * width);
        for (var slot = 0; slot < featureInSlot.Count; slot++)
        {
            store.Take(capacity * capacity).Slice(slot * capacity, featureInSlot.Count).CopyTo(target[(slot * width)..]);
        }

        (store, capacity) = (grown, width);
    }

    private void Multiply(ReadOnlySpan<int> live, int firstNew)
    {
        var (length, columns) = (iterate.Problem.Rows, new ScaledColumn[live.Length]);
        var gram = store.Take(capacity * capacity);
        for (var k = 0; k < columns.Length; k++)
        {
            columns[k] = iterate.Set.Columns[featureInSlot[live[k]]];
        }

        for (var first = firstNew; first < live.Length; first += Batch)
        {
            var newSlots = live[first..Math.Min(first + Batch, live.Length)];
            var vectors = fresh.Reset(newSlots.Length);
            vectors.Clear();
            for (var k = 0; k < newSlots.Length; k++)
            {
                columns[first + k].AddTo(vectors[(k * length)..], 1);
                iterate.Prediction.Curvature.Apply(vectors.Slice(k * length, length));
            }

            var others = live[..(first + newSlots.Length)];
            var values = products.Take(others.Length * newSlots.Length);
            fresh.Correlate(columns.AsSpan(0, others.Length), values);
            for (int other = 0, next = 0; other < others.Length; other++)
            {
                var slot = others[other];
                foreach (var newSlot in newSlots)
                {
                    gram[(newSlot * capacity) + slot] = gram[(slot * capacity) + newSlot] = values[next++];
                }
            }
        }
    }
}
