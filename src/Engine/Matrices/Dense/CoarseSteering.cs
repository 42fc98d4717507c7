namespace GapSafe.Matrices.Dense;

/// <summary>Steers by the 16-bit copy of dense columns, which has a quarter of their bytes.</summary>
internal sealed class CoarseSteering : Steering
{
    /// <summary>Fewer entries stay in the cache as they are.</summary>
    private const long FewestEntries = 100_000;

    /// <summary>A far value in a row that does not count can take all of a column's bits. Its unit must be below this share of its norm.</summary>
    private const double CoarsestUnit = 0.01;

    public override void Choose(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<int> names, ReadOnlySpan<double> norms)
    {
        base.Choose(columns, names, norms);
        if ((long)columns.Length * columns[0].Data.Count < FewestEntries)
        {
            return;
        }

        for (var place = 0; place < columns.Length; place++)
        {
            ref readonly var column = ref columns[place];
            if (column.Data.Block is DenseBlock { Copy: { } copy }
                && copy.Unit(column.Data.Index) is > 0 and var unit
                && unit * column.Scale < CoarsestUnit * norms[place])
            {
                Chosen[place] = copy.Rounded(column);
            }
        }
    }
}
