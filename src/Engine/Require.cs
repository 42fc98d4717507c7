using System.Diagnostics.CodeAnalysis;

namespace GapSafe;

/// <summary>Checks of input that more than one place makes.</summary>
internal static class Require
{
    public static void That([DoesNotReturnIf(false)] bool condition, string problem, string remedy)
    {
        if (!condition)
        {
            throw new InputException(problem, remedy);
        }
    }

    public static void Count(int? given, int expected, string what, string forWhat)
    {
        if (given is not null && given != expected)
        {
            throw new InputException($"There are {given} {what} for {expected} {forWhat}.", $"Give one for each of the {forWhat}, in their order.");
        }
    }

    public static void NonNegative(IReadOnlyList<double>? values, string subject, bool allowInfinity)
    {
        for (var k = 0; k < values?.Count; k++)
        {
            if (!(values[k] >= 0) || (!allowInfinity && double.IsInfinity(values[k])))
            {
                throw new InputException($"{subject} {k}, counting from 0, is {values[k]}.", $"Give a {(allowInfinity ? "" : "finite ")}number of 0 or more.");
            }
        }
    }
}
