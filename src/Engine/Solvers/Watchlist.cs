using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>Guesses which held groups are worth reading: the non-zero ones, and those that could have reached their threshold since they were last read.</summary>
internal sealed class Watchlist(Iterate iterate)
{
    /// <summary>How fast a group's dual norm over λα is expected to rise as log λ falls.</summary>
    private const double Pace = 1.1;

    /// <summary>A group expected above this share of λα is read. A glance at the coarse copy is cheaper, and reaches further.</summary>
    private const double Near = 0.96;
    private const double NearForGlance = 0.93;

    /// <summary>Five standard deviations of a coarse product's rounding error.</summary>
    private const double Blur = 2 * CoarseCopy.Norm;

    /// <summary>Shorter columns are as quickly read in full.</summary>
    private const int FewestCoarseProducts = 256;

    private readonly WorkingSet set = iterate.Set;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly SpanList<Reading> readings = new();
    private readonly SpanList<int> chosen = new();
    private readonly SpanList<int> places = new();
    private readonly SpanList<float> squares = new();
    private readonly SpanList<double> norms = new();
    private CoarseProducts? products;
    private double logLambda;

    /// <summary>A group's dual norm over λα when it was last read.</summary>
    public double Ratio(int group) => readings[group].Ratio;

    public void MoveTo(double lambda)
    {
        logLambda = Math.Log(lambda);
        readings.Extend(table.Count);
    }

    public void Note(int group, double ratio) => (readings[group].Ratio, readings[group].LogLambda, readings[group].IsKnown) = (ratio, logLambda, true);

    /// <summary>Has groups that failed an audit read in full, until an audit finds none.</summary>
    public void Suspect(ReadOnlySpan<int> failed)
    {
        for (var group = 0; failed.IsEmpty && group < readings.Count; group++)
        {
            readings[group].IsSuspect = false;
        }

        foreach (var group in failed)
        {
            readings[group].IsSuspect = true;
        }
    }

    /// <summary>The groups to read in full, in rising order.</summary>
    public ReadOnlySpan<int> Choose(double level)
    {
        chosen.Clear();
        places.Clear();
        var support = iterate.SupportGroups;
        var next = 0;
        var hasCoarse = set.Coarse is not null && (long)iterate.Problem.Rows * iterate.Problem.Outputs >= FewestCoarseProducts;
        var near = hasCoarse ? NearForGlance : Near;
        foreach (var group in set.Held)
        {
            var isNonZero = next < support.Length && support[next] == group;
            next += isNonZero ? 1 : 0;
            ref var reading = ref readings[group];
            if (isNonZero || reading.IsSuspect || !reading.IsKnown || reading.Ratio + (Pace * Math.Abs(logLambda - reading.LogLambda)) >= near)
            {
                chosen.Add(group);
                reading.IsGlanced = hasCoarse && !isNonZero && !reading.IsSuspect;
                for (var feature = table.Start(group); reading.IsGlanced && feature < table.End(group); feature++)
                {
                    places.Add(set.CoarsePlace(feature));
                }
            }
        }

        if (places.Count > 0)
        {
            DropSlack(set.Coarse!, level);
        }

        return chosen.Span;
    }

    // Most of the zero groups stay below their threshold, which a quarter of their bytes can tell.
    private void DropSlack(CoarseCopy copy, double level)
    {
        var (unit, lanes) = Glance(copy);
        norms.Extend(table.LargestGroup);
        var (kept, place) = (0, 0);
        foreach (var group in chosen)
        {
            if (readings[group].IsGlanced)
            {
                for (int j = 0, feature = table.Start(group); j < table.Size(group); j++, feature++, place++)
                {
                    var sum = 0f;
                    foreach (var square in squares.Span.Slice(place * VectorKernels.Lanes, lanes))
                    {
                        sum += square;
                    }

                    norms[j] = (Math.Sqrt(sum) + Blur) * unit * copy.Unit(places[place]) * set.Columns[feature].Scale;
                }

                Note(group, table.Penalty(group).DualNorm(norms.Span, 0) / level);
            }

            chosen[kept] = group;
            kept += readings[group].IsGlanced && Ratio(group) < 1 ? 0 : 1;
        }

        chosen.Truncate(kept);
    }

    /// <summary>Multiplies the coarse columns by the residual, with its outputs spread over the lanes of one vector.</summary>
    private (double Unit, int Lanes) Glance(CoarseCopy copy)
    {
        var (rows, outputs) = (iterate.Problem.Rows, iterate.Problem.Outputs);
        var lanes = Math.Min(outputs, 2 * VectorKernels.Best.Width);
        var residual = iterate.Prediction.Weighted.Values;
        var unit = (Math.Sqrt(VectorKernels.Best.Dot(residual, residual)) / CoarseCopy.Norm) + 1e-300;
        (products ??= new(copy, (outputs + lanes - 1) / lanes)).Clear();
        for (var output = 0; output < outputs; output++)
        {
            products.Set(output / lanes, output % lanes, residual.Slice(output * rows, rows), 1 / unit);
        }

        squares.Extend((places.Count + 7) * VectorKernels.Lanes);
        products.Squares(places.Span, lanes, squares.Span);
        return (unit, lanes);
    }

    /// <summary>A group's dual norm over λα when it was last read, and log λ then.</summary>
    private record struct Reading(double Ratio, double LogLambda, bool IsKnown, bool IsSuspect, bool IsGlanced);
}
