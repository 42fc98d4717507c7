using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>The penalised features' part of the scores. A sweep moves few coefficients, and then only their columns are read.</summary>
internal sealed class SupportScores(WorkingSet set, int rows, int outputs, Workers workers)
{
    private readonly VectorBatch scores = new(rows, workers);
    private readonly SpanList<int> features = new();
    private readonly SpanList<double> values = new();
    private readonly SpanList<ScaledColumn> changedColumns = new();
    private readonly SpanList<double> changes = new();

    /// <summary>Only a sum from scratch is amended, so that no rounding error builds up along a path.</summary>
    private bool isFromScratch;

    /// <summary>Σ ‖x_j‖ ‖B_j‖ over all that was summed, to which the rounding error is proportional.</summary>
    public double Mass { get; private set; }

    /// <summary>The scores of some rising features, given their columns and their coefficients.</summary>
    public ReadOnlySpan<double> Of(ReadOnlySpan<int> support, ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> coefficients)
    {
        var mass = MassOf(support, coefficients);
        if (isFromScratch && Mass + MassOfChanges(support, coefficients) is var amended && amended < 2 * mass)
        {
            (isFromScratch, Mass) = (false, amended);
            return scores.Add(changedColumns.Span, changes.Span);
        }

        (isFromScratch, Mass) = (true, mass);
        features.Set(support);
        values.Set(coefficients);
        return scores.Combine(columns, coefficients, outputs);
    }

    /// <summary>Notes that the scores of these features were summed elsewhere, from scratch.</summary>
    public void Skip(ReadOnlySpan<int> support, ReadOnlySpan<double> coefficients) => (isFromScratch, Mass) = (false, MassOf(support, coefficients));

    private double MassOf(ReadOnlySpan<int> support, ReadOnlySpan<double> coefficients)
    {
        var mass = 0.0;
        for (var k = 0; k < support.Length; k++)
        {
            mass += set.Table.Norm(support[k]) * GroupPenalty.Norm(coefficients.Slice(k * outputs, outputs));
        }

        return mass;
    }

    /// <summary>Lists what has changed since the sum from scratch. Infinite once that is half of the support.</summary>
    private double MassOfChanges(ReadOnlySpan<int> support, ReadOnlySpan<double> coefficients)
    {
        changedColumns.Clear();
        changes.Clear();
        var mass = 0.0;
        for (int old = 0, now = 0; old < features.Count || now < support.Length;)
        {
            var feature = Math.Min(old < features.Count ? features[old] : int.MaxValue, now < support.Length ? support[now] : int.MaxValue);
            var before = old < features.Count && features[old] == feature ? values.Span.Slice(old++ * outputs, outputs) : default;
            var after = now < support.Length && support[now] == feature ? coefficients.Slice(now++ * outputs, outputs) : default;
            for (var output = 0; output < outputs; output++)
            {
                changes.Add((after.IsEmpty ? 0 : after[output]) - (before.IsEmpty ? 0 : before[output]));
            }

            if (changes.Span[^outputs..].IndexOfNonZero() >= 0)
            {
                changedColumns.Add(set.Columns[feature]);
                mass += set.Table.Norm(feature) * GroupPenalty.Norm(changes.Span[^outputs..]);
            }

            changes.Truncate(changedColumns.Count * outputs);
            if (2 * changedColumns.Count > support.Length)
            {
                return double.PositiveInfinity;
            }
        }

        return mass;
    }
}
