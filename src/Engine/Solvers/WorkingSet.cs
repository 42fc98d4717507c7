using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Scans;

namespace GapSafe.Solvers;

/// <summary>The candidates: whole groups that the solver holds. A group keeps its number, and its features theirs, for the whole path.</summary>
internal sealed class WorkingSet(ScanSetting setting)
{
    /// <summary>Larger groups make do with their Frobenius norm.</summary>
    private const int LargestExactGroup = 128;

    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> ids = new();
    private readonly SpanList<double> spectralNorms = new();
    private readonly SpanList<bool> isHeld = new();
    private readonly Dictionary<int, int> groupOfKey = [];

    public GroupTable Table { get; } = new(setting.Tau, setting.Ungrouped);

    /// <summary>The groups in play, in rising order. The others were let go, and are zero.</summary>
    public int[] Held { get; private set; } = [];

    public ReadOnlySpan<ScaledColumn> Columns => columns.Span;

    /// <summary>A feature's column in the whole problem.</summary>
    public int Id(int feature) => ids[feature];

    public int Key(int group) => ids[Table.Start(group)];

    /// <summary>Lets some groups go, then takes up those with the given columns. Groups seen before are not fetched again.</summary>
    public void Revise(ReadOnlySpan<int> leaving, ReadOnlySpan<int> wantedColumns, IColumnScan scan, CancellationToken cancellation)
    {
        foreach (var group in leaving)
        {
            isHeld[group] = false;
        }

        var unknown = new SpanList<int>();
        foreach (var id in wantedColumns)
        {
            if (groupOfKey.TryGetValue(id, out var group))
            {
                isHeld[group] = true;
            }
            else
            {
                unknown.Add(id);
            }
        }

        foreach (var fetched in unknown.Count > 0 ? scan.Fetch(unknown.ToArray(), cancellation) : [])
        {
            Admit(fetched);
        }

        var held = new SpanList<int>();
        for (var group = 0; group < isHeld.Count; group++)
        {
            if (isHeld[group])
            {
                held.Add(group);
            }
        }

        Held = held.ToArray();
    }

    /// <summary>An upper bound on a group's spectral norm in the row weights, a few percent above it at most unless the group is very large.</summary>
    public double SpectralNorm(int group)
    {
        if (spectralNorms[group] == 0)
        {
            var size = Table.Size(group);
            var squared = size is 1 or > LargestExactGroup ? GroupPenalty.Squares(Table.Norms(group)) : LargestEigenvalueBound(CentredGram(group), size);
            spectralNorms[group] = Math.Sqrt(squared) * (1 + 1e-9);
        }

        return spectralNorms[group];
    }

    // ‖G¹⁶‖_F^(1/16) lies above the largest eigenvalue, where power iteration would stay below it.
    private static double LargestEigenvalueBound(double[] gram, int size)
    {
        var (bound, square) = (1.0, new double[gram.Length]);
        for (var power = 1; power < 16; power *= 2)
        {
            var norm = GroupPenalty.Norm(gram);
            bound *= Math.Pow(norm, 1.0 / power);
            for (var k = 0; k < square.Length; k++)
            {
                square[k] = VectorKernels.Best.Dot(gram.AsSpan(k / size * size, size), gram.AsSpan(k % size * size)) / norm / norm;
            }

            (gram, square) = (square, gram);
        }

        return bound * Math.Pow(GroupPenalty.Norm(gram), 1.0 / 16);
    }

    private double[] CentredGram(int group)
    {
        var members = Columns[Table.Start(group)..Table.End(group)];
        var (gram, vector) = (new double[members.Length * members.Length], new double[setting.RowWeights.Length]);
        for (var j = 0; j < members.Length; j++)
        {
            vector.SetAll(setting.Intercept ? -members[j].Dot(setting.RowWeights) : 0);
            members[j].AddTo(vector, 1);
            VectorKernels.Best.Multiply(vector, setting.RowWeights, vector);
            for (var i = 0; i <= j; i++)
            {
                gram[(i * members.Length) + j] = gram[(j * members.Length) + i] = members[i].Dot(vector);
            }
        }

        return gram;
    }

    private void Admit(FetchedGroup fetched)
    {
        if (groupOfKey.TryGetValue(fetched.Key, out var known))
        {
            isHeld[known] = true;
            return;
        }

        var isUnpenalised = fetched.Weight == 0 && (fetched.Columns[0].Factor == 0 || setting.Tau == 0);
        if (isUnpenalised)
        {
            return;
        }

        foreach (var column in fetched.Columns)
        {
            columns.Add(new(column.Data, column.Scaling.Shift, column.Scaling.Scale));
            ids.Add(column.Id);
            Table.AddFeature(column.Factor, column.Scaling.Norm, setting.Bounds?[column.Id].Over(column.Scaling.Scale));
        }

        groupOfKey[fetched.Key] = Table.Count;
        Table.CloseGroup(fetched.Weight);
        isHeld.Add(true);
        spectralNorms.Add(0);
    }
}
