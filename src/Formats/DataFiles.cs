using GapSafe.Formats.Columnar;
using GapSafe.Formats.NumPy;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats;

/// <summary>Picks the reader by a file's content, and owns the open files and scratch space of one load.</summary>
internal sealed class DataFiles(IReadOnlyList<string> paths, bool streaming, int threads, CancellationToken cancellation) : IDisposable
{
    private readonly Stack<IDisposable> open = [];

    /// <summary>Whether the matrix must stay out of memory.</summary>
    public bool Streaming => streaming;

    public T Keep<T>(T resource)
        where T : IDisposable
    {
        open.Push(resource);
        return resource;
    }

    /// <summary>Reads a table or a matrix.</summary>
    public RawTable ReadTable(ReadHints hints)
    {
        var table = Read(hints, Keep(new ByteStore()));
        return table.Store.Rows > 0 ? table : throw new InputException($"{table.Path} has no rows.", "Check that it was written in full.");
    }

    public void Dispose()
    {
        while (open.TryPop(out var resource))
        {
            resource.Dispose();
        }
    }

    private RawTable Read(ReadHints hints, ByteStore scratch)
    {
        var path = paths.Count > 0 ? paths[0] : throw new InputException("No data file is given.", "Name one.");
        var file = paths.Count > 1 || Directory.Exists(path) ? null : Keep(InputFile.Open(path));
        if (file is null || file.StartsWith(ParquetPart.Magic))
        {
            return new ParquetTable(paths.Count > 1 ? $"{path} and its {InputFile.Count(paths.Count - 1, "other part")}" : path, new Reading(hints, scratch, streaming, threads, cancellation)).Read(ParquetPart.In(paths));
        }

        if (file.StartsWith(NpyArray.Magic))
        {
            return NpyReader.Read(NpyArray.Parse(path, Keep(new ByteStore(file)), 0, file.Length), file, scratch, streaming, cancellation);
        }

        if (file.StartsWith(NpzArchive.Magic))
        {
            return NpzReader.Read(path, file, scratch, streaming, cancellation);
        }

        using var text = new TextChunks(path, file);
        return LibSvmReader.Recognizes(text)
            ? LibSvmReader.Read(text, hints.Fitted, scratch, streaming || !file.CanSeek ? 0 : file.Length, threads, cancellation)
            : CsvReader.Read(text, hints, scratch, streaming ? null : file, threads, cancellation);
    }
}
