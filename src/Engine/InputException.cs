namespace GapSafe;

/// <summary>Data or options that cannot be fitted. The message gives the place, the cause and the remedy.</summary>
public sealed class InputException : Exception
{
    internal InputException(string problem, string remedy, Exception? cause = null)
        : base($"{problem} {remedy}", cause) => (Problem, Remedy) = (problem, remedy);

    internal InputException(string problem, string remedy, string[] details)
        : base(string.Join(' ', [problem, .. details, remedy])) => (Problem, Remedy, Details) = (problem, remedy, details);

    /// <summary>Where the fault is, and what was found there.</summary>
    public string Problem { get; }

    /// <summary>What to do about it.</summary>
    public string Remedy { get; }

    /// <summary>Where there are several faults, a line for each.</summary>
    internal IReadOnlyList<string> Details { get; } = [];

    /// <summary>What the message says of columns, for a caller that knows their names.</summary>
    internal IReadOnlyList<Finding>? Findings { get; init; }
}
