using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>What a table or a grid offers for fitting, before the side files about features are added.</summary>
internal sealed record FitSource(
    ColumnSource Features, Preprocessing Preprocessing, Targets Targets, IReadOnlyList<string> TargetNames, RowFiles Files)
{
    /// <summary>The rising rows of the side files that are used; null for all.</summary>
    public required int[]? KeptRows { get; init; }

    public required double[]? RowWeights { get; init; }

    public required RowTerms Terms { get; init; }

    public required IReadOnlyList<LeftOut> LeftOut { get; init; }

    /// <summary>Positions among <see cref="Preprocessing.Columns"/>.</summary>
    public required HashSet<int> Unpenalized { get; init; }

    /// <summary>The groups that a grid brings.</summary>
    public int[]? Groups { get; init; }

    /// <summary>Adds the covariates, if any, and what the request says of all files.</summary>
    public FitSource With(Covariates? covariates, DataRequest request)
    {
        var added = covariates?.Prepare(KeptRows, RowWeights);
        return this with
        {
            Features = added is var (features, _) ? new SideBySide(request.Paths[0], Features, features) : Features,
            Preprocessing = Preprocessing.With(request, added?.Preprocessing),
        };
    }

    public SideData ReadSide(Reading reading)
    {
        var request = reading.Request;
        var place = $"{request.TargetFile ?? request.Paths[0]}, column {InputFile.Quote(TargetNames[^1])}";
        var loss = request.Loss ?? (Targets.Classes?.Count > 2 ? Loss.Multinomial : Loss.Squared);
        var strata = Terms.StrataIn(KeptRows);
        var lookalikes = Lookalikes.Notice("The strata", strata ?? []);
        reading.Warnings.AddRange(lookalikes.Select(problem => new DataWarning(problem, "If they are one stratum, spell them alike.")));
        var outputs = loss == Loss.Cox ? [TargetNames[0]] : loss == Loss.Multinomial ? Targets.AsClasses().Classes! : TargetNames;
        return new FeatureFiles(reading, this).AddTo(new SideData(Targets)
        {
            RowWeights = RowWeights,
            FoldLabels = Files.FoldsOf(KeptRows),
            Terms = new ModelTerms(Terms.Offsets(KeptRows, loss, outputs), Terms.Strata(KeptRows, strata)),
            StratumNames = strata,
            Events = TargetChecks.Events(loss, Targets, RowWeights, place),
        });
    }

    public DataDescription Describe(Reading reading, SideData side, DataHash hash) => new()
    {
        Rows = Features.Rows,
        Features = Features.Columns,
        Hash = hash.Finish(side),
        TargetNames = TargetNames,
        Preprocessing = Preprocessing,
        Sparse = Features.IsSparse,
        Gridded = Preprocessing.Grid is not null,
        GroupsGiven = Groups is not null || reading.Request.GroupsFile is not null || reading.Request.GroupSize is not null,
        GroupCount = side.Groups?.Max() + 1,
        Strata = side.StratumNames,
        Events = side.Events,
        Notices = [.. reading.Notices.Distinct()],
        Warnings = OrNull(reading.Warnings.Distinct()),
        LeftOut = OrNull(LeftOut),
        MatchedByLabel = OrNull(Files.All.Where(file => file.Match.IsByLabel).Select(file => file.Option)),
    };

    private static List<T>? OrNull<T>(IEnumerable<T> items) => items.ToList() is [_, ..] some ? some : null;
}
