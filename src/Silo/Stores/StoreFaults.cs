using GapSafe.Grains.Faults;

namespace GapSafe.Silo.Stores;

/// <summary>The failures of a store that only a person can put right, in the same words for every kind.</summary>
internal static class StoreFaults
{
    public static Fault Refusal(string store, string problem, string remedy) =>
        new(FaultKind.Lasting, $"The store {store} {problem}.", remedy);

    public static Fault Full(string store, string problem = "is full") =>
        Refusal(store, problem, "Free some space there, or remove old jobs; then resume the job or repeat the command.");
}
