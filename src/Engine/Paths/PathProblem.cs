using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Paths.Square;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>One path's problem, opened on its scan: the candidates, the iterate, and the way between it and the data's own scale.</summary>
internal sealed class PathProblem
{
    private long valuesRead;

    public PathProblem(IColumnScan scan, ScanSetting setting, Outcomes outcomes, double alpha, CancellationToken cancellation)
    {
        (Scan, Summary) = (scan, scan.Summarize(cancellation));
        if (Summary.Unpenalised.Length > FreeBasis.MostColumns)
        {
            throw new InputException(
                $"{Summary.Unpenalised.Length} features are unpenalised, and the limit is {FreeBasis.MostColumns}.",
                "Give some of them a small penalty factor in place of 0.");
        }

        foreach (var id in setting.Bounds is null ? [] : Summary.Unpenalised)
        {
            if (!setting.Bounds![id].IsWhole)
            {
                throw Notice.Refusal([new(FindingKind.BoundedFree, id)], null);
            }
        }

        Problem = new Problem(outcomes, alpha, setting, Summary.Unpenalised.Length == 0 ? [] : scan.Fetch(Summary.Unpenalised, cancellation));
        Iterate = new Iterate(Problem, new WorkingSet(setting));
        Iterate.Refresh();
    }

    public IColumnScan Scan { get; }

    public ScanSummary Summary { get; }

    public Problem Problem { get; }

    public Iterate Iterate { get; }

    public WorkingSet Set => Iterate.Set;

    /// <summary>The square form that the scan is of; null if it is of the data. Steps come and go on the data's scale either way.</summary>
    public GramForm? Form { get; init; }

    /// <summary>The number of columns of the whole problem. Only what holds them all needs it.</summary>
    public int Columns { get; init; }

    public void HoldAll(CancellationToken cancellation) => Set.Revise([], [.. Enumerable.Range(0, Columns)], Scan, cancellation);

    public void Admit(Prospect[] prospects, CancellationToken cancellation)
    {
        var keys = new int[prospects.Length];
        for (var k = 0; k < keys.Length; k++)
        {
            keys[k] = prospects[k].Key;
        }

        Set.Revise([], keys, Scan, cancellation);
    }

    /// <summary>Scans the groups that are not held.</summary>
    public ScanReply ScanRest(Probe[] probes, double nextLevel, int quota, ScanPurpose purpose, CancellationToken cancellation)
    {
        var keys = new int[Set.Held.Length];
        for (var k = 0; k < keys.Length; k++)
        {
            keys[k] = Set.Key(Set.Held[k]);
        }

        var reply = Scan.Scan(new ScanRequest(probes, keys, nextLevel, quota, purpose), cancellation);
        valuesRead += reply.ValuesRead;
        return reply;
    }

    /// <summary>The share of the matrix's stored values that scans have read since this was last asked.</summary>
    public double TakeValuesRead()
    {
        var share = (double)valuesRead / Math.Max(Summary.StoredValues, 1);
        valuesRead = 0;
        return share;
    }

    /// <summary>Makes a stored step the iterate, with the free coefficients refitted.</summary>
    public void Import(PathStep step, CancellationToken cancellation)
    {
        int[] ids = [.. step.Features];
        Set.Revise([], ids, Scan, cancellation);
        Iterate.Coefficients.Clear();
        Array.Clear(Iterate.Prediction.Free);
        for (var feature = 0; feature < Set.Table.Features; feature++)
        {
            var place = Array.BinarySearch(ids, Set.Id(feature));
            for (var output = 0; place >= 0 && output < Problem.Outputs; output++)
            {
                var scale = OnData(ids[place], Set.Columns[feature]).Scale;
                var value = step.Coefficients[(place * Problem.Outputs) + output];
                Iterate.OfFeature(feature)[output] = Rescaled(value, value / scale, BoundsOnData(ids[place]), Set.Table.Bounds(feature));
            }
        }

        Iterate.Refresh();
    }

    /// <summary>A snapshot on the data's own scale.</summary>
    public ExportedStep Export(double lambda, Snapshot snapshot)
    {
        var outputs = Problem.Outputs;
        var free = Problem.ExpandFree(snapshot.Free);
        var features = ListFeatures(snapshot, free, out var sources);
        var coefficients = new double[features.Length * outputs];
        var columns = new ScaledColumn[features.Length];
        var shifts = new double[features.Length];
        var deviations = new double[features.Length];
        for (var place = 0; place < features.Length; place++)
        {
            var k = sources[place];
            var column = OnData(features[place], k >= 0 ? Set.Columns[snapshot.Features[k]] : Problem.Basis.Columns[~k]);
            var values = k >= 0 ? snapshot.Coefficients.AsSpan(k * outputs, outputs) : free.AsSpan(-k * outputs, outputs);
            columns[place] = new(column.Data, 0, 1);
            shifts[place] = column.Shift;
            deviations[place] = (k >= 0 ? Set.Table.Norm(snapshot.Features[k]) : 1) / column.Scale;
            for (var output = 0; output < outputs; output++)
            {
                var bounds = k >= 0 ? Set.Table.Bounds(snapshot.Features[k]) : Interval.Whole;
                coefficients[(place * outputs) + output] = Rescaled(values[output], values[output] * column.Scale, bounds, BoundsOnData(features[place]));
            }
        }

        var step = new PathStep(lambda, features, coefficients, Intercepts(free, coefficients, shifts)) { Deviations = deviations };
        return new(step, columns, Form);
    }

    /// <summary>A coefficient in other units, where one at a bound is exactly at it, and no other is beyond it.</summary>
    private static double Rescaled(double value, double scaled, Interval from, Interval to) =>
        value == from.Lower ? to.Lower : value == from.Upper ? to.Upper : to.Clip(scaled);

    private Interval BoundsOnData(int id) => (Form?.DataSetting ?? Problem.Setting).Bounds?[id] ?? Interval.Whole;

    private ScaledColumn OnData(int id, in ScaledColumn column) => Form is null ? column : Form.OnData(id, column);

    /// <summary>The rising ids of the non-zero features. A source is a place in the snapshot, or the complement of one in the basis.</summary>
    private int[] ListFeatures(Snapshot snapshot, double[] free, out int[] sources)
    {
        var ids = new SpanList<int>();
        var places = new SpanList<int>();
        for (var k = -Problem.Basis.Ids.Length; k < snapshot.Features.Length; k++)
        {
            if (k >= 0 || free.AsSpan(-k * Problem.Outputs, Problem.Outputs).IndexOfNonZero() >= 0)
            {
                ids.Add(k >= 0 ? Set.Id(snapshot.Features[k]) : Problem.Basis.Ids[~k]);
                places.Add(k);
            }
        }

        var features = ids.ToArray();
        sources = places.ToArray();
        Array.Sort(features, sources);
        return features;
    }

    // From the coefficients as rounded, and in higher precision, so that only the intercept's own rounding is lost.
    private double[] Intercepts(double[] free, double[] coefficients, double[] shifts)
    {
        var intercepts = new double[Problem.Outputs];
        for (var output = 0; output < intercepts.Length && !Problem.Loss.CouplesRows; output++)
        {
            var sum = default(WideSum);
            sum.Add(Form?.TargetShift(output) ?? free[output]);
            for (var place = 0; place < shifts.Length; place++)
            {
                sum.Add(coefficients[(place * intercepts.Length) + output], -shifts[place]);
            }

            intercepts[output] = sum.Value;
        }

        // Only differences between classes count. Under a round penalty each feature's coefficients, and so these, already sum to 0.
        var isCentred = !Problem.Loss.CouplesOutputs || Problem.Setting.IsRound;
        var mean = isCentred ? 0 : Spans.Sum(intercepts) / intercepts.Length;
        return intercepts.Map(intercept => intercept - mean);
    }
}
