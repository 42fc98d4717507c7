using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>Where columns differ in how full they are, the fullest overlap the most and hold the largest eigenvalues, so they get a factor.</summary>
internal sealed class FullestFactor(Iterate iterate, SupportModel model)
{
    /// <summary>Solving with the factor may cost this share of a product.</summary>
    private const double Share = 0.3;

    /// <summary>It is made once the iterations since the last have cost this many times as much.</summary>
    private const double Patience = 6;

    private ColumnSystem? factor;
    private int applications;

    public void Follow(double productWork)
    {
        var count = (int)Math.Min(Math.Sqrt(Share * productWork / Work.Streamed), model.Size);
        var affordable = applications * productWork / Patience;
        if (Work.Cholesky(count) < affordable && Choose(count, affordable) is { } places)
        {
            (factor ??= new(iterate, model)).CoverOnly(places);
            applications = 0;
            return;
        }

        factor?.FollowCovered();
    }

    /// <summary>Replaces the results of the columns that it covers.</summary>
    public void Apply(double[] residual, double[] result)
    {
        applications++;
        factor?.Apply(residual, result);
    }

    /// <inheritdoc cref="Preconditioner.Hold"/>
    public void Hold(ReadOnlySpan<int> places) => factor?.Hold(places);

    /// <summary>The rising places of the fullest columns; null if they are no fuller than the rest, or their factor costs too much.</summary>
    private int[]? Choose(int count, double affordable)
    {
        var (emptiness, places) = (new int[model.Size], new int[model.Size]);
        for (var place = 0; place < places.Length; place++)
        {
            (emptiness[place], places[place]) = (-model.Columns[place].Data.Count, place);
        }

        Array.Sort(emptiness, places);
        var entries = 0.0;
        foreach (var empty in emptiness.AsSpan(0, count))
        {
            entries -= empty;
        }

        Array.Sort(places, 0, count);
        var isUneven = entries >= Math.Min(3.0 * count / model.Size, 0.7) * model.StoredEntries;
        if (!isUneven)
        {
            // Looking again at every step would cost a sort each.
            applications /= 2;
        }

        return isUneven && Work.Cholesky(count) + model.GramWork(count, entries, entries / 2) < affordable ? places[..count] : null;
    }
}
