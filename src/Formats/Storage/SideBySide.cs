using GapSafe.Matrices;

namespace GapSafe.Formats.Storage;

/// <summary>The data's features, and then a few dense columns more. The whole is sparse if the data is.</summary>
internal sealed class SideBySide(string name, ColumnSource data, ColumnSource added) : ColumnSource
{
    public override int Rows => data.Rows;

    public override int Columns => data.Columns + added.Columns;

    public override bool IsSparse => data.IsSparse;

    public override long Entries(int column) => column < data.Columns ? data.Entries(column) : Rows;

    /// <summary>Joins two matrices that are in memory, without a copy of the first.</summary>
    public static FeatureMatrix Join(string name, FeatureMatrix data, FeatureMatrix added) =>
        new([.. data.Blocks, .. (data.IsSparse ? Sparse(name, added) : added).Blocks]);

    /// <summary>Gives columns of one kind, as a job stores them.</summary>
    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var blocks = new List<ColumnBlock>();
        for (int first = 0, end = 1; first < columns.Length; end++)
        {
            var isData = columns[first] < data.Columns;
            if (end == columns.Length || columns[end] < data.Columns != isData)
            {
                var run = columns[first..end].ToArray();
                var matrix = isData ? data.Read(run) : added.Read(Array.ConvertAll(run, column => column - data.Columns));
                var alike = IsSparse && !isData ? Sparse(name, matrix) : (isData ? data : added).GivesFloats ? Doubles(matrix) : matrix;
                blocks.AddRange(alike.Blocks);
                first = end;
            }
        }

        return new([.. blocks]);
    }

    public override FeatureMatrix TakeAll() => Join(name, data.TakeAll(), added.TakeAll());

    private static FeatureMatrix Sparse(string name, FeatureMatrix dense)
    {
        var cells = new SparseCells(name, dense.Columns, dense.StoredValues);
        for (var column = 0; column < dense.Columns; column++)
        {
            cells.AddColumn(dense.Column(column).Values, []);
        }

        dense.Release();
        return cells.ToMatrix(dense.Rows);
    }

    private FeatureMatrix Doubles(FeatureMatrix floats)
    {
        var cells = new DenseCells(name, floats.StoredValues, asFloats: false);
        for (var column = 0; column < floats.Columns; column++)
        {
            cells.Write((long)column * Rows, floats.Column(column).Values);
        }

        floats.Release();
        return cells.ToMatrix(Rows, floats.Columns);
    }
}
