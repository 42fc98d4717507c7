using GapSafe.Formats;

namespace GapSafe.Client.Shell;

/// <summary>The engine knows columns by index. This words its refusals with their names.</summary>
internal static class NamedRefusals
{
    public static void During(DataDescription data, Action work) => During(data, () =>
    {
        work();
        return data;
    });

    public static T During<T>(DataDescription data, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException refusal) when (refusal.Findings is { } findings)
        {
            throw Notice.Refusal(findings, data.FeatureName);
        }
    }
}
