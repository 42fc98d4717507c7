using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>One path's problem, opened on its scan: the candidates, the iterate, and the way between it and the data's own scale.</summary>
internal sealed class PathProblem
{
    public PathProblem(IColumnScan scan, ScanSetting setting, Loss loss, double[] response, double alpha, CancellationToken cancellation)
    {
        (Scan, Summary) = (scan, scan.Summarize(cancellation));
        if (Summary.Unpenalised.Length > FreeBasis.MostColumns)
        {
            throw new InputException(
                $"{Summary.Unpenalised.Length} features are unpenalised, and the limit is {FreeBasis.MostColumns}.",
                "Give some of them a small penalty factor in place of 0.");
        }

        Problem = new Problem(loss, response, alpha, setting, Summary.Unpenalised.Length == 0 ? [] : scan.Fetch(Summary.Unpenalised, cancellation));
        Iterate = new Iterate(Problem, new WorkingSet(setting));
        Iterate.Refresh();
    }

    public IColumnScan Scan { get; }

    public ScanSummary Summary { get; }

    public Problem Problem { get; }

    public Iterate Iterate { get; }

    public WorkingSet Set => Iterate.Set;

    /// <summary>Scans the groups that are not held.</summary>
    public ScanReply ScanRest(Probe[] probes, double nextLevel, int quota, CancellationToken cancellation)
    {
        var keys = new int[Set.Held.Length];
        for (var k = 0; k < keys.Length; k++)
        {
            keys[k] = Set.Key(Set.Held[k]);
        }

        return Scan.Scan(new ScanRequest(probes, keys, nextLevel, quota), cancellation);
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
                Iterate.OfFeature(feature)[output] = step.Coefficients[(place * Problem.Outputs) + output] / Set.Columns[feature].Scale;
            }
        }

        Iterate.Refresh();
    }

    /// <summary>A snapshot on the data's own scale, and the unscaled column of each of its features.</summary>
    public (PathStep Step, ScaledColumn[] Columns) Export(double lambda, Snapshot snapshot)
    {
        var (outputs, basis, free) = (Problem.Outputs, Problem.Basis, Problem.ExpandFree(snapshot.Free));
        var (ids, sources) = (new SpanList<int>(), new SpanList<int>());
        for (var k = -basis.Ids.Length; k < snapshot.Features.Length; k++)
        {
            if (k >= 0 || free.AsSpan(-k * outputs, outputs).IndexOfNonZero() >= 0)
            {
                ids.Add(k >= 0 ? Set.Id(snapshot.Features[k]) : basis.Ids[~k]);
                sources.Add(k);
            }
        }

        int[] features = ids.ToArray(), order = sources.ToArray();
        Array.Sort(features, order);
        var (coefficients, intercepts, columns) = (new double[order.Length * outputs], free.AsSpan(0, outputs).ToArray(), new ScaledColumn[order.Length]);
        var deviations = new double[order.Length];
        for (var place = 0; place < order.Length; place++)
        {
            var k = order[place];
            var column = k >= 0 ? Set.Columns[snapshot.Features[k]] : basis.Columns[~k];
            var values = k >= 0 ? snapshot.Coefficients.AsSpan(k * outputs, outputs) : free.AsSpan(-k * outputs, outputs);
            (columns[place], deviations[place]) = (new(column.Data, 0, 1), (k >= 0 ? Set.Table.Norm(snapshot.Features[k]) : 1) / column.Scale);
            for (var output = 0; output < outputs; output++)
            {
                coefficients[(place * outputs) + output] = values[output] * column.Scale;
                intercepts[output] -= values[output] * column.Scale * column.Shift;
            }
        }

        return (new PathStep(lambda, features, coefficients, intercepts) { Deviations = deviations }, columns);
    }
}
