using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats;

/// <summary>What a table or a grid offers for fitting, before the side files about features and folds are added.</summary>
internal sealed record FitSource(ColumnSource Features, Preprocessing Preprocessing, Targets Targets, IReadOnlyList<string> TargetNames)
{
    /// <summary>The number of rows before any was left out, which is the length of a side file.</summary>
    public required int SourceRows { get; init; }

    public required int[]? KeptRows { get; init; }

    public required double[]? RowWeights { get; init; }

    public required List<string> Notices { get; init; }

    /// <summary>The groups that a grid brings.</summary>
    public int[]? Groups { get; init; }

    public SideData ReadSide(DataRequest request) =>
        new FeatureFiles(request, this).AddTo(new SideData(Targets) { RowWeights = RowWeights, FoldLabels = RowFiles.Folds(request.FoldFile, SourceRows, KeptRows) });

    public DataDescription Describe(DataRequest request, SideData side, DataHash hash) => new()
    {
        Rows = Features.Rows,
        Features = Features.Columns,
        Hash = hash.Finish(side),
        TargetNames = TargetNames,
        Preprocessing = Preprocessing,
        Sparse = Features.IsSparse,
        Gridded = Preprocessing.Grid is not null,
        GroupsGiven = Groups is not null || request.GroupsFile is not null || request.GroupSize is not null,
        GroupCount = side.Groups?.Max() + 1,
        Notices = Notices,
    };
}
