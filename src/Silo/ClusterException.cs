namespace GapSafe.Silo;

/// <summary>A cluster or its database cannot be used at present. The message gives the cause and the remedy.</summary>
[GenerateSerializer, Alias("cluster-exception")]
internal sealed class ClusterException(string problem, string remedy, Exception? cause = null) : IOException($"{problem} {remedy}", cause)
{
    [Id(0)]
    public string Problem { get; } = problem;

    [Id(1)]
    public string Remedy { get; } = remedy;
}
