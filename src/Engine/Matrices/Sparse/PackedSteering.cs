namespace GapSafe.Matrices.Sparse;

/// <summary>Steers by a single-precision copy of the chosen sparse columns, which follows them as they come and go.</summary>
internal sealed class PackedSteering(int rows, int outputs) : Steering
{
    /// <summary>Fewer entries stay in the cache as they are. More are not copied, which bounds a path's memory.</summary>
    private const long FewestEntries = 20_000;
    private const long MostEntries = 12_000_000;

    /// <summary>The copy starts afresh once columns that have left make it this much larger than it need be.</summary>
    private const double MostSlack = 1.15;

    private readonly PackedColumns packed = new(rows, outputs);
    private readonly SpanList<int> numberPlusOne = new();
    private int[]? numbers;

    public override void Choose(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<int> names, ReadOnlySpan<double> norms)
    {
        var entries = 0L;
        foreach (ref readonly var column in columns)
        {
            entries += column.Data.Count;
        }

        numbers = entries is < FewestEntries or > MostEntries ? null : new int[columns.Length];
        if (numbers is null)
        {
            base.Choose(columns, names, norms);
            return;
        }

        if (packed.Entries > MostSlack * entries)
        {
            packed.Clear();
            numberPlusOne.Span.Clear();
        }

        for (var place = 0; place < numbers.Length; place++)
        {
            numberPlusOne.Extend(names[place] + 1);
            ref var number = ref numberPlusOne[names[place]];
            if (number == 0)
            {
                number = packed.Add(columns[place], norms[place]) + 1;
            }

            numbers[place] = number - 1;
        }
    }

    public override void Multiply(ReadOnlySpan<double> factors, int count, IRowCurvature curvature, VectorBatch room, Span<double> products)
    {
        if (numbers is null || !curvature.TakesSingles)
        {
            base.Multiply(factors, count, curvature, room, products);
            return;
        }

        packed.Multiply(numbers, factors, curvature, products);
    }

    public override void Combine(ReadOnlySpan<double> factors, int count, VectorBatch vectors)
    {
        if (numbers is null)
        {
            base.Combine(factors, count, vectors);
            return;
        }

        packed.Combine(numbers, factors, vectors.Reset(count));
    }

    public override void Correlate(VectorBatch vectors, Span<double> products)
    {
        if (numbers is null)
        {
            base.Correlate(vectors, products);
            return;
        }

        packed.Correlate(numbers, vectors.Values, products);
    }
}
