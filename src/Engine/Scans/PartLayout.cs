using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Scans;

/// <summary>A part's columns as one path sees them: standardised, and sorted into penalised groups, unpenalised columns and those left out.</summary>
internal sealed class PartLayout
{
    /// <summary>About how many entries a thread takes at a time.</summary>
    private const int EntriesPerTask = 1 << 19;

    private readonly ProblemPart part;
    private readonly ColumnScaling[] scalings;
    private readonly SpanList<int> columns;

    /// <summary>Each column's group in the table, or −1.</summary>
    private readonly int[] groupOf;

    public PartLayout(ProblemPart part, ScanSetting setting, Workers workers, CancellationToken cancellation)
    {
        var count = part.Matrix.Columns;
        (this.part, scalings, groupOf, columns) = (part, new ColumnScaling[count], new int[count], new(count));
        Outputs = setting.Outputs;
        Table = new GroupTable(setting.Tau, setting.Ungrouped, count);
        var standardizer = new Standardizer(setting);
        var share = (int)Math.Max(EntriesPerTask / ((part.Matrix.StoredValues / Math.Max(count, 1)) + 16), 1);
        workers.Run((count + share - 1) / share, (task, _) =>
        {
            for (var index = task * share; index < Math.Min(count, (task + 1L) * share); index++)
            {
                var column = part.Matrix.Column(index);
                var isExcluded = double.IsInfinity(FactorOf(index)) || setting.Bounds?[IdOf(index)].IsPoint == true;
                scalings[index] = isExcluded ? default : standardizer.Measure(column, IdOf(index));
                if (scalings[index].Norm > 0)
                {
                    column.Block.Prepare(column.Index);
                }
            }
        }, cancellation);

        // At τ = 1 groups play no part, and a group of one is cheaper to screen and to hold.
        var labels = setting.Tau < 1 ? part.Groups : null;
        var order = labels is null ? null : GroupedOrder(labels);
        var size = 0;
        for (var place = 0; place < count; place++)
        {
            var column = order?[place] ?? place;
            groupOf[column] = -1;
            if (scalings[column].Norm > 0 && (FactorOf(column) == 0 || (setting.Tau == 0 && part.GroupWeights?[column] == 0)))
            {
                Unpenalised.Add(IdOf(column));
            }
            else if (scalings[column].Norm > 0)
            {
                (groupOf[column], size) = (Table.Count, size + 1);
                columns.Add(column);
                Table.AddFeature(FactorOf(column), scalings[column].Norm, setting.Bounds?[IdOf(column)].Over(scalings[column].Scale));
            }

            if (size > 0 && (labels is null || place + 1 == count || labels[order![place + 1]] != labels[column]))
            {
                Table.CloseGroup(part.GroupWeights?[column] ?? Math.Sqrt(size));
                size = 0;
            }
        }

        Unpenalised.Sort();
    }

    public GroupTable Table { get; }

    public int Outputs { get; }

    public List<int> Unpenalised { get; } = [];

    public FeatureMatrix Matrix => part.Matrix;

    /// <summary>One for each column of the part.</summary>
    public ReadOnlySpan<ColumnScaling> Scalings => scalings;

    /// <summary>The part's column for each of the table's features.</summary>
    public ReadOnlySpan<int> Columns => columns.Span;

    public int Key(int group) => IdOf(columns[Table.Start(group)]);

    /// <summary>The group of the column with this id; −1 if it is in none of this part's.</summary>
    public int GroupOf(int id) => ColumnOf(id) is >= 0 and var column ? groupOf[column] : -1;

    /// <summary>The weighted norm of a feature's standardised column, as it stands.</summary>
    public double SizeOf(int feature) => scalings[columns[feature]].Size;

    public int StoredValuesOf(int feature) => part.Matrix.Column(columns[feature]).Count;

    public ScaledColumn Feature(int feature)
    {
        var column = columns[feature];
        return new(part.Matrix.Column(column), scalings[column].Shift, scalings[column].Scale);
    }

    public IReadOnlyList<FetchedGroup> Fetch(int[] ids)
    {
        var keys = new List<int>(ids.Length);
        foreach (var id in ids)
        {
            if (GroupOf(id) is >= 0 and var group)
            {
                keys.Add(Key(group));
            }
            else if (Unpenalised.BinarySearch(id) >= 0)
            {
                keys.Add(id);
            }
        }

        keys.Sort();
        var fetched = new List<FetchedGroup>(keys.Count);
        for (var k = 0; k < keys.Count; k++)
        {
            if (k == 0 || keys[k] != keys[k - 1])
            {
                fetched.Add(GroupOf(keys[k]) is >= 0 and var group ? FetchGroup(group) : new FetchedGroup(0, [FetchColumn(ColumnOf(keys[k]))]));
            }
        }

        return fetched;
    }

    private static int[] GroupedOrder(int[] labels)
    {
        var (keys, order) = (new long[labels.Length], new int[labels.Length]);
        var sorted = true;
        for (var column = 0; column < labels.Length; column++)
        {
            keys[column] = ((long)labels[column] << 32) + column;
            sorted &= column == 0 || labels[column - 1] <= labels[column];
        }

        if (!sorted)
        {
            Array.Sort(keys);
        }

        for (var place = 0; place < order.Length; place++)
        {
            order[place] = (int)keys[place];
        }

        return order;
    }

    private FetchedGroup FetchGroup(int group)
    {
        var members = new FetchedColumn[Table.Size(group)];
        for (var j = 0; j < members.Length; j++)
        {
            members[j] = FetchColumn(columns[Table.Start(group) + j]);
        }

        return new(Table.Weight(group), members);
    }

    private FetchedColumn FetchColumn(int column) => new(IdOf(column), FactorOf(column), scalings[column], part.Matrix.Column(column));

    private int IdOf(int column) => part.Ids?[column] ?? column;

    private int ColumnOf(int id) => part.Ids is null ? (id < groupOf.Length ? id : -1) : Array.BinarySearch(part.Ids, id);

    private double FactorOf(int column) => part.Factors?[column] ?? 1;
}
