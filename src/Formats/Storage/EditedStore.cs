using GapSafe.Matrices;

namespace GapSafe.Formats.Storage;

/// <summary>Changes the cells of one column in place.</summary>
internal delegate void CellEdit(int column, Span<double> cells);

/// <summary>Another store with its rows picked or its cells changed, as they are read.</summary>
/// <param name="name">What to call the data if the memory is lacking.</param>
/// <param name="source">The store as its reader left it.</param>
/// <param name="rows">The source's row for each row here, or -1 for a row of missing values. Picked rows are dense.</param>
/// <param name="edit">It may only turn cells into missing values.</param>
internal sealed class EditedStore(string name, ColumnStore source, int[]? rows, CellEdit? edit) : ColumnStore(source.Scratch), IFloatStore
{
    /// <summary>Whether the edit may touch a column of plain numbers.</summary>
    public bool EditsNumbers { get; init; }

    public override int Rows => rows?.Length ?? source.Rows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse && rows is null;

    public override long Entries(int column) => IsSparse ? source.Entries(column) : Rows;

    public override bool MayBeIrregular(int column) => EditsNumbers || source.MayBeIrregular(column);

    public override (double Least, double Greatest)? RangeOf(int column) => source.RangeOf(column);

    public override void MakeRoom() => source.MakeRoom();

    public bool FitFloats(int[] columns) => source is IFloatStore floats && floats.FitFloats(columns);

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => IsSparse ? ReadSparse(columns.ToArray()) : ReadDense(columns, false);

    public FeatureMatrix ReadFloats(ReadOnlySpan<int> columns) => ReadDense(columns, asFloats: true);

    public override FeatureMatrix Take(ReadOnlySpan<int> columns)
    {
        MakeRoom();
        return Read(columns);
    }

    public FeatureMatrix TakeFloats(ReadOnlySpan<int> columns)
    {
        MakeRoom();
        return ReadFloats(columns);
    }

    private static ReadOnlySpan<double> Whole(Column cells)
    {
        if (cells.IsDense)
        {
            return cells.Values;
        }

        var whole = new double[cells.Block.Rows];
        cells.Read(0, whole);
        return whole;
    }

    private FeatureMatrix ReadDense(ReadOnlySpan<int> columns, bool asFloats)
    {
        var matrix = new DenseCells(name, (long)Rows * columns.Length, asFloats);
        var values = new double[Rows];
        foreach (var (position, (column, cells)) in source.Each(columns.ToArray(), CancellationToken.None).Index())
        {
            var whole = Whole(cells);
            for (var row = 0; row < values.Length; row++)
            {
                var from = rows?[row] ?? row;
                values[row] = from < 0 ? double.NaN : whole[from];
            }

            edit?.Invoke(column, values);
            matrix.Write((long)position * Rows, values);
        }

        return matrix.ToMatrix(Rows, columns.Length);
    }

    private FeatureMatrix ReadSparse(int[] columns)
    {
        var matrix = new SparseCells(name, columns.Length, columns.Sum(Entries));
        foreach (var (column, cells) in source.Each(columns, CancellationToken.None))
        {
            var values = cells.Values.ToArray();
            edit?.Invoke(column, values);
            matrix.AddColumn(values, cells.Rows);
        }

        return matrix.ToMatrix(Rows);
    }
}
