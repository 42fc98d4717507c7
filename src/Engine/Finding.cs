namespace GapSafe;

/// <summary>What a path found out about its data. Jobs store these numbers.</summary>
internal enum FindingKind
{
    /// <summary>The path is one step, the null model.</summary>
    NullModel = 0,

    /// <summary>An unpenalised column is a combination of the others, to rounding, and is left out.</summary>
    Dependent = 1,

    /// <summary>An unpenalised column separates some rows' classes, so its coefficient has no finite best value.</summary>
    RunsOff = 2,

    /// <summary>Unpenalised columns separate all rows' classes.</summary>
    Separates = 3,

    // Those up to 10 say why a step could not be proved.
    NearlyDependent = 4,
    WideColumn = 5,
    FarColumn = 6,
    FarTarget = 7,
    UnfinishedRefit = 8,
    NegativeGap = 9,
    WildValue = 10,

    /// <summary>An unpenalised column marks rows without a count or an event, or orders some events, and has no finite best coefficient.</summary>
    LacksEvents = 11,

    /// <summary>Unpenalised columns alone take a loss on counts or events to its least value.</summary>
    ExplainsEvents = 12,

    /// <summary>An unpenalised column adds nothing within any risk set, and is left out.</summary>
    Flat = 13,

    /// <summary>An unpenalised column has a bound, which is refused.</summary>
    BoundedFree = 14,
}

/// <summary>A finding as numbers, since only the caller knows the columns' names. <see cref="Notice"/> puts it in words.</summary>
internal sealed record Finding(FindingKind Kind, int Column = Finding.None, int Fold = Finding.None)
{
    public const int None = -1;

    /// <summary>Whether it leaves nothing to fit.</summary>
    public bool IsFatal => Kind is FindingKind.Separates or FindingKind.ExplainsEvents;
}
