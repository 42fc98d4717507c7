using GapSafe.Formats;
using GapSafe.Formats.Side;

namespace GapSafe.Client.Options;

/// <summary>The files that a request names.</summary>
internal static class RequestFiles
{
    public static DataRequest Map(DataRequest request, Func<string, string> map)
    {
        string? Side(string? path) => path is null ? null : map(path);
        string? ColumnOrFile(string? name) => File.Exists(name) || Path.IsPathRooted(name) ? Side(name) : name;
        string? NumberOrFile(string? value) => FeatureBounds.IsFile(value) ? Side(value) : value;
        return request with
        {
            Paths = [.. request.Paths.Select(map)],
            TargetFile = Side(request.TargetFile),
            CovariatesFile = Side(request.CovariatesFile),
            Weights = ColumnOrFile(request.Weights),
            Offset = ColumnOrFile(request.Offset),
            Exposure = ColumnOrFile(request.Exposure),
            Strata = ColumnOrFile(request.Strata),
            Lower = NumberOrFile(request.Lower),
            Upper = NumberOrFile(request.Upper),
            GroupsFile = Side(request.GroupsFile),
            GroupWeightsFile = Side(request.GroupWeightsFile),
            PenaltyFactorsFile = Side(request.PenaltyFactorsFile),
            FoldFile = Side(request.FoldFile),
        };
    }
}
