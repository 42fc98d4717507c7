namespace GapSafe.Formats;

/// <summary>How gridded variables become features.</summary>
internal sealed record GridRequest
{
    /// <summary>The variables to use; all when empty.</summary>
    public IReadOnlyList<string> Variables { get; init; } = [];

    public bool Deseasonalize { get; init; }

    public bool Detrend { get; init; }

    public int Lead { get; init; }

    public double ExcludeKm { get; init; }
}
