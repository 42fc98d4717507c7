namespace GapSafe;

/// <summary>The solver and screening rule. Only studies of the rules themselves need other than the defaults.</summary>
internal sealed record MethodOptions
{
    public SolverKind Solver { get; init; } = SolverKind.Auto;

    /// <summary>A name from the catalogue of rules.</summary>
    public string Rule { get; init; } = "gap-sphere";

    public ScreeningTime When { get; init; } = ScreeningTime.Dynamic;

    public WarmStart WarmStart { get; init; } = WarmStart.Plain;

    public int ScreenEvery { get; init; } = 10;
}

internal enum SolverKind
{
    Auto,
    Cd,
    Ista,
    Fista,
}

internal enum ScreeningTime
{
    Static,
    Sequential,
    Dynamic,
}

internal enum WarmStart
{
    Plain,
    Active,
    Strong,
}
