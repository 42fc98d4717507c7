using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Tests.Scans;

/// <summary>One scan of one part: the columns that it was to cover and did not read, and the stored values of those that it read.</summary>
internal sealed record Sighting(ScanRequest Request, ScanReply Reply, HashSet<int> Skipped, long ValuesRead);

/// <summary>A local scan over a block that notes which of its columns are read.</summary>
internal sealed class WatchedScan : IColumnScan
{
    private readonly HashSet<int> read = [];
    private readonly ProblemPart part;
    private readonly ScanSetting setting;
    private LocalScan scan;

    public WatchedScan(ProblemPart part, ScanSetting setting)
    {
        this.part = part with { Matrix = new(new WatchedBlock(part.Matrix.Blocks[0], read)) };
        this.setting = setting;
        scan = new(this.part, setting, 1);
    }

    public List<Sighting> Sightings { get; } = [];

    /// <summary>Before the scan of this number, from 0, it loses its memory, as a shard that moves does.</summary>
    public int ForgetsAt { get; init; } = -1;

    public Func<ScanRequest, ScanRequest> Alter { get; init; } = request => request;

    public ScanSummary Summarize(CancellationToken cancellation) => scan.Summarize(cancellation);

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) => scan.Fetch(columns, cancellation);

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation)
    {
        scan = Sightings.Count == ForgetsAt ? new(part, setting, 1) : scan;
        read.Clear();
        var reply = scan.Scan(Alter(request), cancellation);
        var skipped = scan.Fetch(part.Ids!, cancellation)
            .ExceptBy([.. request.Held, .. Summarize(cancellation).Unpenalised], group => group.Key)
            .SelectMany(group => group.Columns.Select(column => column.Id))
            .Except(read.Select(index => part.Ids![index]));

        // The solver uses its residuals' arrays again.
        var kept = request with { Probes = [.. request.Probes.Select(probe => probe with { Residual = [.. probe.Residual] })] };
        Sightings.Add(new(kept, reply, [.. skipped], read.Sum(index => (long)part.Matrix.Column(index).Count)));
        return reply;
    }

    private sealed class WatchedProducts(CoarseProducts real, HashSet<int> read) : CoarseProducts
    {
        public override void Load(ReadOnlySpan<double[]> lanes, ReadOnlySpan<double> factors) => real.Load(lanes, factors);

        public override void Estimate(ReadOnlySpan<ChosenColumn> columns, Span<float> estimates, Span<double> units, Span<double> errors)
        {
            read.UnionWith(columns.ToArray().Select(column => column.Index));
            real.Estimate(columns, estimates, units, errors);
        }
    }

    /// <summary>Its columns are the real block's, which therefore gets all the other operations.</summary>
    private sealed class WatchedBlock(ColumnBlock real, HashSet<int> read) : ColumnBlock(real.Rows, real.Columns)
    {
        public override long StoredValues => real.StoredValues;

        public override long Bytes => real.Bytes;

        private static NotSupportedException Unused => new();

        public override Column Column(int index) => real.Column(index);

        public override CoarseProducts CreateCoarseProducts(double[] rowWeights, int layers) =>
            new WatchedProducts(real.CreateCoarseProducts(rowWeights, layers), read);

        public override void Release() => throw Unused;

        public override bool Joins(ColumnBlock other) => throw Unused;

        public override ReadOnlySpan<double> ValuesOf(scoped in Column column) => throw Unused;

        public override void Read(in ScaledColumn column, int firstRow, Span<double> values) => throw Unused;

        public override double Dot(in ScaledColumn column, ReadOnlySpan<double> vector) => throw Unused;

        public override void AddTo(in ScaledColumn column, Span<double> vector, double factor) => throw Unused;

        public override void AddWeightedTo(in ScaledColumn column, Span<double> vector, double factor, ReadOnlySpan<double> weights) => throw Unused;

        public override (double Sum, double Squares) Moments(in ScaledColumn column, ReadOnlySpan<double> weights) => throw Unused;

        public override void Correlate(ReadOnlySpan<ScaledColumn> run, VectorBatch vectors, Span<double> products) => throw Unused;

        public override void Combine(ReadOnlySpan<ScaledColumn> run, ReadOnlySpan<double> factors, VectorBatch vectors) => throw Unused;

        public override void AddGram(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room) => throw Unused;

        public override double ProductWork(double entries, int vectors) => throw Unused;

        public override double GramWork(double count, double entries, double otherEntries) => throw Unused;
    }
}
