using GapSafe.Formats.Storage;
using Parquet;
using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>One row group of a column of Spark ML vectors, dense or sparse, or of lists of numbers.</summary>
internal sealed class ParquetVectors
{
    private readonly Lists values;
    private readonly Lists? indices;
    private readonly double[]? kinds;
    private readonly double[]? sizes;

    public ParquetVectors(ParquetRowGroupReader group, Field field)
    {
        if (field is StructField { Fields: [DataField kind, DataField size, ListField indexList, ListField valueList] })
        {
            (kinds, sizes) = (ParquetLeaf.Read(group, kind, null).Cells, ParquetLeaf.Read(group, size, null).Cells);
            (indices, values) = (new Lists(group, indexList), new Lists(group, valueList));
        }
        else
        {
            values = new Lists(group, (ListField)field);
        }

        Width = SizeOf(0) is >= 1 and < Limits.MaxColumns and var width ? (int)width : throw new InvalidDataException("a vector is null or empty");
    }

    public int Width { get; }

    // Spark marks a sparse vector with the type 0.
    public bool HasSparseRows => kinds?.Contains(0) == true;

    public static bool Recognizes(Field field) =>
        field is ListField { Item: DataField } or StructField { Fields: [DataField { Name: "type" }, DataField { Name: "size" }, ListField { Name: "indices", Item: DataField }, ListField { Name: "values", Item: DataField }] };

    /// <summary>The entries, with rows counted within the row group.</summary>
    public IEnumerable<Entry> Entries(int width)
    {
        for (var row = 0; row < values.Rows; row++)
        {
            var (cells, places) = (values[row], kinds?[row] == 0 ? indices![row] : (ArraySegment<double>?)null);
            if (SizeOf(row) != width || places?.Count is { } count && count != cells.Count)
            {
                throw new InvalidDataException(SizeOf(row) > 0 ? $"its vectors have both {width:N0} and {SizeOf(row):N0} values" : "a vector is null or empty");
            }

            for (var k = 0; k < cells.Count; k++)
            {
                var column = places?[k] ?? k;
                yield return column < width && column > (k == 0 ? -1 : places?[k - 1] ?? -1)
                    ? new Entry(row, (int)column, cells[k])
                    : throw new InvalidDataException($"a sparse vector's indices do not rise within its size of {width:N0}");
            }
        }
    }

    private double SizeOf(int row) => kinds?[row] == 0 ? sizes![row] : values[row].Count;

    private sealed class Lists
    {
        private readonly double[] cells;
        private readonly List<int> starts = [];

        public Lists(ParquetRowGroupReader group, ListField list)
        {
            var item = (DataField)list.Item;
            var leaf = ParquetLeaf.Read(group, item, null);
            var inList = item.MaxDefinitionLevel - (item.IsNullable && !item.IsArray ? 1 : 0);
            var count = 0;
            cells = leaf.Cells;
            for (var k = 0; k < cells.Length; k++)
            {
                if (leaf.Repetitions![k] == 0)
                {
                    starts.Add(count);
                }

                if (leaf.Definitions![k] >= inList)
                {
                    cells[count++] = cells[k];
                }
            }

            starts.Add(count);
        }

        public int Rows => starts.Count - 1;

        public ArraySegment<double> this[int row] => new(cells, starts[row], starts[row + 1] - starts[row]);
    }
}
