using GapSafe.Formats;

namespace GapSafe.Client.Options;

/// <summary>The files that a request names.</summary>
internal static class RequestFiles
{
    public static DataRequest Map(DataRequest request, Func<string, string> map)
    {
        string? Side(string? path) => path is null ? null : map(path);
        return request with
        {
            Paths = [.. request.Paths.Select(map)],
            TargetFile = Side(request.TargetFile),
            CovariatesFile = Side(request.CovariatesFile),
            Weights = File.Exists(request.Weights) || Path.IsPathRooted(request.Weights) ? Side(request.Weights) : request.Weights,
            GroupsFile = Side(request.GroupsFile),
            GroupWeightsFile = Side(request.GroupWeightsFile),
            PenaltyFactorsFile = Side(request.PenaltyFactorsFile),
            FoldFile = Side(request.FoldFile),
        };
    }
}
