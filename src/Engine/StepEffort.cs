namespace GapSafe;

/// <summary>What a step cost, and what screening left.</summary>
/// <param name="Epochs">Passes of coordinate descent or of the proximal gradient.</param>
/// <param name="NewtonSteps">Newton systems solved.</param>
/// <param name="ActiveFeatures">The penalised features that screening did not discard.</param>
/// <param name="ActiveGroups">The groups that screening did not discard.</param>
/// <param name="Repairs">The features that an unsafe rule discarded wrongly.</param>
internal readonly record struct StepEffort(int Epochs, int NewtonSteps, int ActiveFeatures, int ActiveGroups, int Repairs)
{
    /// <summary>The stored values that scans read for it, over those of the matrix. Null in what the first release stored.</summary>
    public double? ValuesRead { get; init; }
}
