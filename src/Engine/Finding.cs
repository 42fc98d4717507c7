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

    // The others say why a step could not be proved.
    NearlyDependent = 4,
    WideColumn = 5,
    FarColumn = 6,
    FarTarget = 7,
    UnfinishedRefit = 8,
    NegativeGap = 9,
    WildValue = 10,
}

/// <summary>A finding as numbers, since only the caller knows the columns' names. <see cref="Notice"/> puts it in words.</summary>
internal sealed record Finding(FindingKind Kind, int Column = Finding.None, int Fold = Finding.None)
{
    public const int None = -1;
}
