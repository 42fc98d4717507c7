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

    /// <summary>Spelled out, since the record's own equality would first compile a comparer for each enum.</summary>
    public bool IsUsual() => new MethodOptions() is var usual
        && Solver == usual.Solver && Rule == usual.Rule && When == usual.When && WarmStart == usual.WarmStart && ScreenEvery == usual.ScreenEvery;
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
