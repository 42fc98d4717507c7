using System.Security.Cryptography;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>A job's name. The client makes it, so that a submission whose reply was lost can be repeated.</summary>
internal static class JobId
{
    private const int Length = 8;

    // No vowels, and nothing that looks like something else.
    private const string Letters = "bcdfghjkmnpqrstvwxz23456789";

    public static string New() => RandomNumberGenerator.GetString(Letters, Length);

    public static string Checked(string job) => job.Length == Length && job.All(Letters.Contains) ? job : throw Unknown(job);

    public static JobException Unknown(string job) =>
        JobException.Input($"There is no job \"{job}\".", "List the jobs with \"gapsafe jobs\", giving the --cluster or --state that the job was submitted with.");
}
