using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>The non-zero coefficients of a working set, standardised and stored feature after feature, and the free coefficients.</summary>
internal sealed record Snapshot(int[] Features, double[] Coefficients, double[] Free);

/// <summary>The coefficients that a solver is working on, and what follows from them. After changing them, call <see cref="Refresh()"/>.</summary>
internal sealed class Iterate(Problem problem, WorkingSet set)
{
    private readonly SupportScores scores = new(set, problem.Rows, problem.Outputs, problem.Setting.Workers);
    private readonly SpanList<int> support = new();
    private readonly SpanList<int> supportGroups = new();
    private readonly SpanList<ScaledColumn> supportColumns = new();
    private readonly SpanList<double> supportValues = new();
    private readonly SpanList<double> correlations = new();
    private readonly SpanList<double> coefficients = new();
    private readonly int outputs = problem.Outputs;
    private double norm;
    private double squares;

    public Problem Problem => problem;

    public WorkingSet Set => set;

    public Prediction Prediction { get; } = problem.CreatePrediction();

    /// <summary>For every feature of the working set in turn, its coefficient for each output.</summary>
    public Span<double> Coefficients
    {
        get
        {
            if (coefficients.Count < set.Table.Features * outputs)
            {
                coefficients.Extend(set.Table.Features * outputs);
            }

            return coefficients.Span;
        }
    }

    /// <summary>The non-zero features, in rising order.</summary>
    public ReadOnlySpan<int> Support => support.Span;

    public ReadOnlySpan<int> SupportGroups => supportGroups.Span;

    /// <summary>The residual's products with the support's columns, found once for the certificate and the Newton step.</summary>
    public ReadOnlySpan<double> SupportCorrelations
    {
        get
        {
            if (correlations.Count == 0)
            {
                correlations.Extend(supportValues.Count);
                Prediction.Weighted.Correlate(supportColumns.Span, correlations.Span);
            }

            return correlations.Span;
        }
    }

    /// <summary>What the scores' rounding error is proportional to.</summary>
    public double ScoreMass => scores.Mass;

    public Span<double> OfFeature(int feature) => Coefficients.Slice(feature * outputs, outputs);

    public Span<double> OfGroup(int group) => Coefficients.Slice(set.Table.Start(group) * outputs, set.Table.Size(group) * outputs);

    public double Objective(double lambda) => Prediction.Loss + PenaltyTerm(lambda);

    /// <summary>Whether the objective is at most another, to rounding. Near the optimum a good step changes it by less than that.</summary>
    public bool IsNoWorseThan(double objective, double lambda) =>
        Objective(lambda) - RoundingBound.OfCancelled(Prediction.Function) <= objective * (1 + 1e-14);

    public double PenaltyTerm(double lambda) => (lambda * problem.Alpha * norm) + RidgeTerm(lambda);

    public double RidgeTerm(double lambda) => lambda * (1 - problem.Alpha) * squares / 2;

    /// <summary>The dual objective at a multiple of the residual, before the penalty's conjugate.</summary>
    public double Dual(double lambda, double scale) => Prediction.Dual(scale) - (scale * scale * RidgeTerm(lambda));

    /// <summary>Brings everything up to date with the coefficients.</summary>
    public void Refresh() => Prediction.Update(Score());

    /// <summary>The same, given the coefficients' exact product with the columns from a pass that other iterates shared.</summary>
    public void Refresh(ReadOnlySpan<double> penalisedScores)
    {
        ListSupport();
        scores.Skip(support.Span, supportValues.Span);
        Prediction.Update(penalisedScores);
    }

    /// <summary>Takes the residual's exact products with all columns from such a pass. Each column's start a stride after the last's.</summary>
    public void TakeCorrelations(ReadOnlySpan<double> products, int stride)
    {
        correlations.Clear();
        foreach (var feature in support)
        {
            correlations.AddRange(products.Slice(feature * stride, outputs));
        }
    }

    /// <summary>Refreshes as far as a Newton step needs, which spares the loss's exponentials. The iterate is not fresh after it.</summary>
    public void Linearise() => Prediction.Linearise(Score());

    public Snapshot Save() => new(support.ToArray(), supportValues.ToArray(), [.. Prediction.Free]);

    /// <summary>Sets the coefficients, without refreshing.</summary>
    public void Load(Snapshot snapshot)
    {
        Coefficients.Clear();
        for (var k = 0; k < snapshot.Features.Length; k++)
        {
            snapshot.Coefficients.AsSpan(k * outputs, outputs).CopyTo(OfFeature(snapshot.Features[k]));
        }

        snapshot.Free.CopyTo(Prediction.Free, 0);
    }

    /// <summary>Lists the support, and returns its part of the scores.</summary>
    private ReadOnlySpan<double> Score()
    {
        ListSupport();
        return scores.Of(support.Span, supportColumns.Span, supportValues.Span);
    }

    private void ListSupport()
    {
        support.Clear();
        supportGroups.Clear();
        supportColumns.Clear();
        supportValues.Clear();
        correlations.Clear();
        (norm, squares) = (0, 0);
        var table = set.Table;
        var values = Coefficients;
        var group = 0;
        for (var feature = 0; values[(feature * outputs)..].IndexOfNonZero() is >= 0 and var skipped; feature = table.End(group))
        {
            for (feature += skipped / outputs; table.End(group) <= feature;)
            {
                group++;
            }

            Record(group, values);
        }
    }

    private void Record(int group, Span<double> values)
    {
        var penalty = set.Table.Penalty(group);
        var groupSquares = 0.0;
        for (int j = 0, feature = set.Table.Start(group); j < penalty.Size; j++, feature++)
        {
            var row = values.Slice(feature * outputs, outputs);
            if (GroupPenalty.Norm(row) is > 0 and var length)
            {
                support.Add(feature);
                supportColumns.Add(set.Columns[feature]);
                supportValues.AddRange(row);
                var own = penalty.FeatureNorm(row, length);
                norm += penalty.FeatureWeight(j) * own;
                squares += penalty.Factors[j] * length * length;
                groupSquares += own * own;
            }
        }

        supportGroups.Add(group);
        norm += penalty.GroupWeight > 0 ? penalty.GroupWeight * Math.Sqrt(groupSquares) : 0;
    }
}
