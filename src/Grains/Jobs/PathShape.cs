using GapSafe.Grains.Data;

namespace GapSafe.Grains.Jobs;

/// <summary>What a path's memory depends on, besides the matrix.</summary>
/// <param name="Outputs">The number of residuals for each row.</param>
internal sealed record PathShape(int Outputs)
{
    /// <summary>Whether the solver holds every column, and every step a coefficient for each.</summary>
    public bool IsRidge { get; init; }

    /// <summary>Whether it keeps the rows' order in time, and sums over risk sets.</summary>
    public bool IsCox { get; init; }

    /// <summary>Whether a second solver refits each step's features.</summary>
    public bool Relaxes { get; init; }

    /// <summary>The number of bounds, which every shard gets whole.</summary>
    public long Bounds { get; init; }

    public static PathShape Of(StudyInput input, Study study) => new(study.Outputs)
    {
        IsRidge = input.HasRidge,
        IsCox = study.Loss == Loss.Cox,
        Relaxes = input.Validation is { Relax: true },
        Bounds = (input.Terms.Lower?.LongLength ?? 0) + (input.Terms.Upper?.LongLength ?? 0),
    };
}
