using System.Data.Common;
using Orleans.Storage;

namespace GapSafe.Grains.Faults;

/// <summary>Why something failed, in words for the user, and whether trying again can help.</summary>
[GenerateSerializer, Immutable, Alias("fault")]
internal sealed record Fault([property: Id(0)] FaultKind Kind, [property: Id(1)] string Problem, [property: Id(2)] string Remedy = "")
{
    /// <summary>Whether something that was stored is missing or damaged.</summary>
    [Id(3)]
    public bool IsLoss { get; init; }

    public static Fault Of(Exception error) => error switch
    {
        JobException known => known.Fault,
        InputException input => new(FaultKind.Input, input.Problem, input.Remedy),
        _ when IsDiskFull(error) => new(FaultKind.Lasting, "The disk that stores the jobs is full.", "Free some space, then resume the job or repeat the command."),
        AggregateException { InnerException: { } inner } => Of(inner),

        // Orleans wraps a storage's errors, and puts their stack traces in its message.
        OrleansException { InnerException: (IOException or DbException or OrleansException) and var cause } => Of(cause),
        InvalidDataException => new(FaultKind.Lasting, $"The job's stored data is not valid: {error.Message}", "Submit the job again."),
        UnauthorizedAccessException => new(FaultKind.Lasting, error.Message, "Correct the folder's permissions, then resume the job or repeat the command."),
        IOException or DbException or OrleansException or InconsistentStateException or TimeoutException or OperationCanceledException => new(FaultKind.Passing, error.Message),
        OutOfMemoryException => new(FaultKind.Unexpected, "A path ran out of memory.", "Give the silos more memory, or submit the job with --max-features."),
        _ => new(FaultKind.Unexpected, $"{error.GetType().Name}: {error.Message}", "Resume the job to try again; if it fails again, please report it."),
    };

    public static bool IsPassing(Exception error) => Of(error).Kind == FaultKind.Passing;

    public JobException ToException() => new(this);

    public static bool IsDiskFull(Exception? error) => error switch
    {
        null => false,

        // ENOSPC and Linux's EDQUOT, then the two codes of Windows.
        IOException { HResult: 28 or 122 or unchecked((int)0x80070027) or unchecked((int)0x80070070) } => true,

        // SQLite's own code is not visible through DbException.
        DbException database when database.Message.Contains("disk is full", StringComparison.Ordinal) => true,
        _ => IsDiskFull(error.InnerException),
    };
}

[GenerateSerializer, Alias("fault-kind")]
internal enum FaultKind
{
    /// <summary>A silo, the network or the database is away, or memory is taken: try again for as long as it takes.</summary>
    Passing = 0,

    /// <summary>Try a few more times, then fail the job.</summary>
    Unexpected = 1,

    /// <summary>Only a person can put it right.</summary>
    Lasting = 2,

    /// <summary>The request itself is wrong.</summary>
    Input = 3,
}

/// <summary>The only exception that the grains let out, since others may not survive the trip to a client.</summary>
[GenerateSerializer, Alias("job-exception")]
internal sealed class JobException(Fault fault) : Exception($"{fault.Problem} {fault.Remedy}".TrimEnd())
{
    [Id(0)]
    public Fault Fault { get; } = fault;

    public static JobException Input(string problem, string remedy) => new(new Fault(FaultKind.Input, problem, remedy));

    public static JobException Passing(string problem) => new(new Fault(FaultKind.Passing, problem));
}
