using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>The loss's Hessian for one output, under a frozen curvature. Of a small support it remembers the entries, so only new features cost products.</summary>
internal sealed class LossGram(Iterate iterate)
{
    /// <summary>The entries then take 50 MB.</summary>
    public const int MostRemembered = 2500;

    private readonly FrozenCurvature curvature = new(iterate);
    private readonly VectorBatch room = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);
    private readonly SpanList<int> featureInSlot = new();
    private readonly SpanList<int> slotPlusOne = new();

    /// <summary>A square matrix with a row and a column for each slot.</summary>
    private AlignedBuffer store = new();
    private int capacity;

    /// <summary>Moves to the iterate's curvature.</summary>
    public void Freeze()
    {
        if (curvature.Freeze())
        {
            Forget();
        }
    }

    /// <summary>What writing the support's matrix would cost, from what is remembered or from nothing.</summary>
    public double WorkFor(SupportModel model, bool afresh)
    {
        var remembers = !afresh && model.Size <= MostRemembered;
        var (count, entries) = remembers ? (0, 0.0) : (model.Size, model.StoredEntries);
        slotPlusOne.Extend(iterate.Set.Table.Features);
        for (var place = 0; place < model.Size && remembers; place++)
        {
            if (slotPlusOne[model.Features[place]] == 0)
            {
                count++;
                entries += model.Columns[place].Data.Count;
            }
        }

        var products = count > 0 ? model.GramWork(count, entries, model.StoredEntries - (entries / 2)) : 0;
        return products + (Work.Streamed * model.Size * model.Size);
    }

    /// <summary>What writing it costs at each step from then on.</summary>
    public double Upkeep(SupportModel model) =>
        model.Size > MostRemembered ? WorkFor(model, afresh: true) : model.GramWork(model.Turnover) + (Work.Streamed * model.Size * model.Size);

    /// <summary>Writes the whole matrix of some features.</summary>
    public void WriteTo(PanelCholesky matrix, ReadOnlySpan<int> features)
    {
        if (features.Length > MostRemembered)
        {
            Forget();
            (store, capacity) = (new(), 0);
            Compute(matrix, features, 0);
            return;
        }

        var slots = Remember(features, matrix);
        var gram = store.Take(capacity * capacity);
        matrix.Reset(features.Length);
        for (int row = 0, height = matrix.Height; row < slots.Length; row += height)
        {
            var end = Math.Min(slots.Length, row + height);
            PanelPacking.Gather(gram, capacity, slots.AsSpan(row..end), slots.AsSpan(0, end), matrix.Panel(row / height), height);
        }
    }

    /// <summary>Adds the matrix's rows from the first on. A feature of −1 has a column of zeros.</summary>
    public void AddRows(PanelCholesky matrix, ReadOnlySpan<int> features, ReadOnlySpan<ScaledColumn> columns, int firstRow)
    {
        curvature.AddGram(matrix, columns, firstRow, room);
        curvature.Project(matrix, features, firstRow);
    }

    private void Forget()
    {
        featureInSlot.Clear();
        slotPlusOne.Span.Clear();
    }

    private void Compute(PanelCholesky matrix, ReadOnlySpan<int> features, int firstRow)
    {
        var columns = new ScaledColumn[features.Length];
        for (var k = 0; k < columns.Length; k++)
        {
            columns[k] = iterate.Set.Columns[features[k]];
        }

        matrix.Reset(firstRow);
        matrix.Grow(features.Length);
        AddRows(matrix, features, columns, firstRow);
    }

    /// <summary>Gives each feature a slot, whose row holds its products with the other features' slots.</summary>
    private int[] Remember(ReadOnlySpan<int> features, PanelCholesky scratch)
    {
        slotPlusOne.Extend(iterate.Set.Table.Features);
        var (slots, needed) = (new int[features.Length], new bool[featureInSlot.Count]);
        var (missing, live) = (new SpanList<int>(), new SpanList<int>());
        for (var place = 0; place < slots.Length; place++)
        {
            slots[place] = slotPlusOne[features[place]] - 1;
            if (slots[place] >= 0)
            {
                needed[slots[place]] = true;
                live.Add(features[place]);
            }
            else
            {
                missing.Add(place);
            }
        }

        if (missing.Count == 0)
        {
            return slots;
        }

        // A feature that has left keeps its slot only until it would miss a product.
        for (var slot = 0; slot < needed.Length; slot++)
        {
            if (!needed[slot] && featureInSlot[slot] >= 0)
            {
                slotPlusOne[featureInSlot[slot]] = 0;
                featureInSlot[slot] = -1;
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
            featureInSlot[vacant] = features[place];
            slotPlusOne[features[place]] = vacant + 1;
            slots[place] = vacant;
            live.Add(features[place]);
        }

        Store(live.Span, live.Count - missing.Count, scratch);
        return slots;
    }

    private void Reserve(int slots)
    {
        if (slots <= capacity)
        {
            return;
        }

        // An odd number of cache lines a row keeps a column's entries out of one cache set.
        var width = (Math.Clamp(2 * slots, 128, MostRemembered) / 16 * 16) + 24;
        var grown = new AlignedBuffer();
        var target = grown.Take(width * width);
        for (var slot = 0; slot < featureInSlot.Count; slot++)
        {
            store.Take(capacity * capacity).Slice(slot * capacity, featureInSlot.Count).CopyTo(target[(slot * width)..]);
        }

        (store, capacity) = (grown, width);
    }

    private void Store(ReadOnlySpan<int> features, int firstNew, PanelCholesky fresh)
    {
        Compute(fresh, features, firstNew);
        var gram = store.Take(capacity * capacity);
        var height = fresh.Height;
        for (var row = firstNew; row < features.Length; row++)
        {
            var values = fresh.Panel(row / height)[(row % height)..];
            var own = slotPlusOne[features[row]] - 1;
            for (var column = 0; column <= row; column++)
            {
                var other = slotPlusOne[features[column]] - 1;
                gram[(own * capacity) + other] = gram[(other * capacity) + own] = values[column * height];
            }
        }
    }
}
