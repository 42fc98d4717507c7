using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>A file that can be read in any order: the user's own, or one unpacked from it.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Stream">Its bytes.</param>
/// <param name="PackedBytes">The size of the user's own file, so that layers of compression share one limit.</param>
internal sealed record SourceFile(string Name, FileStream Stream, long PackedBytes)
{
    public void CheckExpansion(double expanded) => Limits.Expansion(Name, PackedBytes, (long)expanded);

    /// <summary>Runs a library's reader, which throws all manner of exceptions at damaged input.</summary>
    public T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (InputException or OperationCanceledException))
        {
            var cause = error.GetBaseException();
            throw cause as InputException ?? InputFile.Damaged(Name, Finding(cause), error);
        }
    }

    /// <summary>What an exception says of a file, without the words that only a programmer could use.</summary>
    public static string Finding(Exception error) => error switch
    {
        EndOfStreamException => "it ends too early",
        ArgumentException or IndexOutOfRangeException or NullReferenceException or OverflowException or OutOfMemoryException
            or InvalidCastException or KeyNotFoundException or InvalidOperationException => "its structure does not hold together",
        _ => string.Concat(error.Message.TrimEnd('.').Take(200).Select(letter => char.IsControl(letter) ? ' ' : letter)),
    };
}

/// <summary>What every reader of one load shares.</summary>
internal sealed record ReadContext(ReadHints Hints, ByteStore Scratch, bool Streaming, int Threads, CancellationToken Cancellation);
