using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>The same for rows that enter late. A running sum must then let rows go again, so it is kept in twice the precision.</summary>
internal sealed class EntryRiskSums(RiskSets sets) : RiskSums(sets)
{
    private readonly WideSum[] sums = new WideSum[sets.Times.Length];

    public override void Collect(ReadOnlySpan<double> values, Span<double> table)
    {
        var (slots, entries) = (Sets.Slots, Sets.Entries!);
        table.Clear();
        Array.Clear(sums);
        for (var row = 0; row < slots.Length; row++)
        {
            // A row with an event joins the running sum at the time before, so that the sum holds only the others.
            var (time, isEvent) = Math.DivRem(slots[row], 2);
            table[(2 * time) + 1] += isEvent * values[row];
            sums[isEvent == 0 ? time : Before(time)].Add(values[row]);
            sums[entries[row]].Add(-values[row]);
        }

        var later = default(WideSum);
        for (var time = sums.Length - 1; time > 0; time--)
        {
            later.Add(sums[time]);
            table[2 * time] = later.Value;
            later = Carries[time] == 0 ? default : later;
        }
    }

    public override void Spread(Span<double> table, Span<double> values)
    {
        var (slots, entries) = (Sets.Slots, Sets.Entries!);
        (sums[0], table[0]) = (default, 0);
        for (var time = 1; time < sums.Length; time++)
        {
            sums[time] = sums[Before(time)];
            sums[time].Add(table[2 * time]);
        }

        for (var row = 0; row < slots.Length; row++)
        {
            values[row] = sums[Before(slots[row] / 2)].Less(sums[entries[row]]) + table[slots[row]];
        }
    }

    // What has come and gone leaves an error of the rounding squared, for each row.
    public override double Doubt(double least, double most) => 1.1e-16 * Sets.Slots.Length * most / least;

    private int Before(int time) => Carries[time] == 0 ? 0 : time - 1;
}
