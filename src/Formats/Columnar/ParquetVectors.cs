using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>Reads one row group of a column of Spark ML vectors, dense or sparse, or of lists of numbers.</summary>
internal static class ParquetVectors
{
    private const double SparseKind = 0;

    public static bool Recognizes(Field field) => field is ListField { Item: DataField } or StructField
    {
        Fields:
        [
            DataField { Name: "type" },
            DataField { Name: "size" },
            ListField { Name: "indices", Item: DataField },
            ListField { Name: "values", Item: DataField },
        ],
    };

    public static Vectors Read(ParquetRowGroup group, Field field)
    {
        if (field is not StructField { Fields: [DataField kind, DataField size, ListField indexList, ListField valueList] })
        {
            var lists = new Lists(group, (ListField)field);
            return new Vectors(lists.Rows, row => RowVector.Dense(lists[row]));
        }

        var (kinds, sizes) = (Numbers(group.Read(kind, spelled: false)), Numbers(group.Read(size, spelled: false)));
        var (indices, values) = (new Lists(group, indexList), new Lists(group, valueList));
        return new Vectors(
            values.Rows,
            row => kinds[row] == SparseKind ? new RowVector(sizes[row], values[row], indices[row]) : RowVector.Dense(values[row]));
    }

    private static double[] Numbers(ParquetLeaf leaf) => leaf.Values.Numbers ?? throw new NotSupportedException();

    private sealed class Lists
    {
        private readonly double[] cells;
        private readonly List<int> starts = [];

        public Lists(ParquetRowGroup group, ListField list)
        {
            var item = (DataField)list.Item;
            var leaf = group.Read(item, spelled: false);
            var inList = item.MaxDefinitionLevel - (item.IsNullable && !item.IsArray ? 1 : 0);
            var count = 0;
            cells = Numbers(leaf);
            for (var k = 0; k < cells.Length; k++)
            {
                if (leaf.Repetitions[k] == 0)
                {
                    starts.Add(count);
                }

                if (leaf.Definitions[k] >= inList)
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
