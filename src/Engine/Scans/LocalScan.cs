namespace GapSafe.Scans;

/// <summary>Opens the scan of one path. If the scan is disposable, the path disposes of it.</summary>
internal delegate IColumnScan ScanSource(ScanSetting setting, int threads);

/// <summary>Scans a part of the columns in this process, for one path. Not for use by two callers at once.</summary>
internal sealed class LocalScan(ProblemPart part, ScanSetting setting, int threads) : IColumnScan
{
    private const int GroupsPerTask = 256;
    private readonly Workers workers = setting.Workers.Threads == threads ? setting.Workers : new(threads);
    private PartLayout? layout;
    private Sketch? sketch;
    private ScanMemory? memory;

    public ProblemPart Resident => part;

    public double CostPerFeature => (double)part.Matrix.Rows * setting.Outputs;

    public static ScanSource Over(ProblemPart part) => (setting, threads) => new LocalScan(part, setting, threads);

    public ScanSummary Summarize(CancellationToken cancellation)
    {
        var columns = Layout(cancellation);
        return new(columns.Table.Features, columns.Table.Count, [.. columns.Unpenalised], part.Matrix.StoredValues);
    }

    /// <summary>The most that the dual norm can move when every correlation moves by its column's norm.</summary>
    public double Sensitivity(CancellationToken cancellation)
    {
        var (table, largest) = (Layout(cancellation).Table, 0.0);
        for (var group = 0; group < table.Count; group++)
        {
            largest = table.Penalty(group).DualNorm(table.Norms(group), largest);
        }

        return largest;
    }

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) => Layout(cancellation).Fetch(columns);

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation)
    {
        var columns = Layout(cancellation);
        var groups = columns.Table.Count;
        var held = new bool[groups];
        foreach (var key in request.Held)
        {
            if (columns.GroupOf(key) is >= 0 and var group)
            {
                held[group] = true;
            }
        }

        sketch ??= new Sketch(columns, setting);

        // A scan that is cut short leaves no memory, since part of it would be of the scan before.
        var known = memory is null || request.Purpose == ScanPurpose.Verify ? new ScanMemory(columns, setting, sketch) : memory;
        memory = null;
        known.MoveTo(request);
        var tasks = (groups + GroupsPerTask - 1) / GroupsPerTask;
        var passes = new ScanPass[Math.Clamp(tasks, 1, threads)];
        for (var worker = 0; worker < passes.Length; worker++)
        {
            passes[worker] = new ScanPass(columns, sketch, known, request, held);
        }

        workers.Run(tasks, (task, worker) => passes[worker].Cover(task * GroupsPerTask, Math.Min(groups, (task + 1) * GroupsPerTask)), cancellation);
        memory = known;
        return ScanReply.Merge(Array.ConvertAll(passes, pass => pass.Reply()), request.Quota);
    }

    private PartLayout Layout(CancellationToken cancellation) => layout ??= new PartLayout(part, setting, workers, cancellation);
}
