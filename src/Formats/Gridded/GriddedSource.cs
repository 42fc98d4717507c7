using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Gridded;

/// <summary>The features and target of a study on NetCDF files. Each grid point is a group, and its columns adjoin.</summary>
internal sealed class GriddedSource : IDisposable
{
    private const long StripeValues = 16 << 20;

    private readonly int steps;
    private readonly FileStream? spool;
    private DenseCells? held;

    private GriddedSource(GridPlan plan, Reading reading, FileStream? spool)
    {
        (this.spool, steps) = (spool, plan.Timeline.Steps.Length);
        GivesFloats = plan.KeepsFloats;
        var values = new double[steps];
        var survey = new MissingSurvey(plan.Timeline, reading.Request.Missing);
        var (kept, statistics) = (new List<Series>(), new List<double>());
        var stripeColumns = spool is null ? plan.Candidates.Length : (int)Math.Max(StripeValues / steps, 1);
        foreach (var stripe in plan.Candidates.Chunk(stripeColumns))
        {
            held?.Dispose();
            held = plan.Reader.Read(stripe, GivesFloats);
            for (var k = 0; k < stripe.Length; k++)
            {
                held.Read((long)k * steps, values);
                reading.Codes.Blank(values);
                if (Prepare(plan, stripe[k], values, statistics))
                {
                    survey.Add(stripe[k], values, plan.Rows);
                    Store(values, kept.Count);
                    kept.Add(stripe[k]);
                }
            }
        }

        if (spool is not null)
        {
            held!.Dispose();
        }

        NoteEmptySeries(plan, kept);
        KeptRows = survey.Resolve(plan.Rows, plan.Notices, "Fill the gaps with --missing mean, leave their time steps out with --missing drop-rows, or choose other --variables.");
        Targets = plan.TargetsOf(KeptRows);
        FeatureNames = [.. kept.Select(series => series.Name)];
        Groups = new int[kept.Count];
        for (var column = 1; column < kept.Count; column++)
        {
            Groups[column] = Groups[column - 1] + (kept[column].Place == kept[column - 1].Place ? 0 : 1);
        }

        Preprocessing = plan.Describe(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(statistics)).ToArray());
    }

    public int Rows => KeptRows.Length;

    public int Columns => Groups.Length;

    /// <inheritdoc cref="ColumnSource.GivesFloats"/>
    public bool GivesFloats { get; }

    /// <summary>The shared time step of each row's features.</summary>
    public int[] KeptRows { get; }

    public IReadOnlyList<string> FeatureNames { get; }

    public int[] Groups { get; }

    public Targets Targets { get; }

    public GridPreprocessing Preprocessing { get; }

    public static bool Recognizes(string path) => NetCdfFile.Recognizes(path);

    /// <summary>Reads and prepares every series once. When streaming, the columns go to a temporary file, and are never all in memory.</summary>
    public static GriddedSource Open(GridPlan plan, Reading reading)
    {
        var spool = reading.Files.Streaming ? new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, 1 << 20, FileOptions.DeleteOnClose) : null;
        try
        {
            if (spool is not null && !OperatingSystem.IsWindows())
            {
                // Unlinked at once, the file goes even if the process is killed.
                File.Delete(spool.Name);
            }

            return new GriddedSource(plan, reading, spool);
        }
        catch
        {
            spool?.Dispose();
            throw;
        }
    }

    /// <summary>Some columns. Without streaming, a request for all of them hands over the memory, and must be the last.</summary>
    public FeatureMatrix ReadColumns(ReadOnlySpan<int> columns)
    {
        var handOver = spool is null && columns.Length == Columns && SparseOrder.Rises(columns);
        var matrix = handOver ? held! : new DenseCells(SeriesReader.Name, (long)Rows * columns.Length, GivesFloats);
        var series = new double[steps];
        spool?.Flush();
        for (var k = 0; k < columns.Length; k++)
        {
            Load(columns[k], series);
            MissingSurvey.CopyRows(series, KeptRows, Preprocessing.StatisticsOf(columns[k]).Mean, series);
            matrix.Write((long)k * Rows, series.AsSpan(0, Rows));
        }

        held = handOver ? null : held;
        return matrix.ToMatrix(Rows, columns.Length);
    }

    public void Dispose()
    {
        held?.Dispose();
        spool?.Dispose();
    }

    /// <summary>Turns a series into anomalies and appends its statistics. False when it has no value in any row.</summary>
    private static bool Prepare(GridPlan plan, Series series, Span<double> values, List<double> all)
    {
        MissingSurvey.RefuseInfinity(plan.Timeline, series, values);
        var statistics = new ColumnStatistics(stackalloc double[ColumnStatistics.FixedWidth + plan.Anomalies.Width]);
        plan.Anomalies.Fit(values, statistics.Baseline);
        var (count, shift, sum) = (0, double.NaN, 0.0);
        foreach (var row in plan.Rows)
        {
            if (!double.IsNaN(values[row]))
            {
                // Sums are taken from the first value, so a constant series has exactly its value as its mean.
                shift = count++ == 0 ? values[row] : shift;
                sum += values[row] - shift;
            }
        }

        if (count == 0)
        {
            return false;
        }

        statistics.Mean = shift + (sum / count);
        all.AddRange(statistics.All);
        return double.IsFinite(statistics.Mean) ? true : throw new InputException($"{series.Name} holds values too large to add up.", "Mark them as missing, or leave the variable out with --drop.");
    }

    private static void NoteEmptySeries(GridPlan plan, List<Series> kept)
    {
        if (kept.Count == 0)
        {
            throw new InputException("Every grid point is always missing.", "Check the files' _FillValue and missing_value, or choose other --variables.");
        }

        var filled = kept.CountBy(series => series.Field.Variable.Name).ToDictionary();
        foreach (var (name, count) in plan.Candidates.CountBy(series => series.Field.Variable.Name))
        {
            if (count - filled.GetValueOrDefault(name) is > 0 and var empty)
            {
                plan.Notices.Add($"{empty:N0} of the {count:N0} grid points of {name} are always missing, and are left out.");
            }
        }
    }

    private void Load(int column, Span<double> values)
    {
        if (spool is null)
        {
            held!.Read((long)column * steps, values);
        }
        else if (RandomAccess.Read(spool.SafeFileHandle, MemoryMarshal.AsBytes(values), 8L * column * steps) != 8 * steps)
        {
            throw new IOException("The temporary copy of the features is cut short.");
        }
    }

    private void Store(ReadOnlySpan<double> values, int column)
    {
        if (spool is null)
        {
            held!.Write((long)column * steps, values);
        }
        else
        {
            spool.Write(MemoryMarshal.AsBytes(values));
        }
    }
}
