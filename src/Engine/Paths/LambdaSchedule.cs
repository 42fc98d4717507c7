using GapSafe.Scans;

namespace GapSafe.Paths;

/// <summary>The λ that a path visits, and which of them share a scan. Step 0 is where it starts from.</summary>
internal sealed class LambdaSchedule
{
    /// <summary>Steps further apart than this ratio get hidden steps between them, since each start must be near its solution.</summary>
    private const double WidestStep = 0.7;
    private const int MostParts = 100;

    /// <summary>A batch spans at most this ratio, beyond which the candidates are a poor guess.</summary>
    private const double WidestBatch = 0.55;

    /// <summary>For one copy of a batch's residuals. The solutions, the audit and the scan each hold one.</summary>
    private const int BatchBytes = 32 << 20;

    private readonly SpanList<double> lambdas = new();
    private readonly SpanList<bool> isShown = new();

    /// <param name="grid">The λ that were asked for, in falling order.</param>
    /// <param name="top">The λ that the start solves.</param>
    /// <param name="refines">Whether to add hidden steps.</param>
    /// <param name="residualLength">Rows × outputs.</param>
    public LambdaSchedule(double[] grid, double top, bool refines, int residualLength)
    {
        BatchSize = Math.Clamp(BatchBytes / sizeof(double) / residualLength, 1, ScanRequest.MostProbes);
        Add(top, shown: false);
        foreach (var lambda in grid)
        {
            var from = Math.Min(lambdas[Count - 1], top);
            var parts = refines && lambda < from ? Parts(lambda / from) : 1;
            for (var part = 1; part < parts; part++)
            {
                Add(from * Math.Pow(lambda / from, (double)part / parts), shown: false);
            }

            Add(lambda, shown: true);
        }
    }

    public int Count => lambdas.Count;

    /// <summary>The most steps that one scan proves.</summary>
    public int BatchSize { get; }

    public double this[int step] => lambdas[step];

    public bool IsShown(int step) => isShown[step];

    /// <summary>Whether a batch that starts at one step may reach another.</summary>
    public bool Reaches(int first, int step) => step < Count && lambdas[step] >= WidestBatch * lambdas[first];

    /// <summary>The smallest λ that the batch after a step is expected to reach.</summary>
    public double Horizon(int step) => Math.Max(lambdas[Math.Min(step + BatchSize, Count - 1)], WidestBatch * lambdas[step]);

    private static int Parts(double ratio) => (int)Math.Min(Math.Ceiling(Math.Log(ratio) / Math.Log(WidestStep)), MostParts);

    private void Add(double lambda, bool shown)
    {
        lambdas.Add(lambda);
        isShown.Add(shown);
    }
}
