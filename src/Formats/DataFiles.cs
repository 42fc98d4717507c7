using GapSafe.Formats.AnnData;
using GapSafe.Formats.Columnar;
using GapSafe.Formats.Containers;
using GapSafe.Formats.Detection;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.NumPy;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using GapSafe.Formats.Workbooks;

namespace GapSafe.Formats;

/// <summary>Picks the reader by a file's content, and owns the open files and scratch space of one load.</summary>
internal sealed class DataFiles(IReadOnlyList<string> paths, bool streaming, int threads, CancellationToken cancellation) : IDisposable
{
    private readonly Stack<IDisposable> open = [];

    /// <summary>Whether the matrix must stay out of memory.</summary>
    public bool Streaming => streaming;

    /// <summary>Whether the file is for the reader of NetCDF, which shares its signature with other HDF5 files.</summary>
    public static bool IsGridded(string path) =>
        InputFile.HasLength(path) && GriddedSource.Recognizes(path) && Hdf5Kinds.MayBeNetCdf(path);

    public T Keep<T>(T resource)
        where T : IDisposable
    {
        open.Push(resource);
        return resource;
    }

    /// <summary>Reads a table or a matrix.</summary>
    public RawTable ReadTable(ReadHints hints)
    {
        var table = Read(new ReadContext(hints, Keep(new ByteStore()), streaming, threads, cancellation));
        return table.Store.Rows > 0 ? table : throw new InputException($"{table.Path} has no rows.", "Check that it was written in full.");
    }

    public void Dispose()
    {
        while (open.TryPop(out var resource))
        {
            resource.Dispose();
        }
    }

    private RawTable Read(ReadContext reading)
    {
        var path = paths.Count > 0 ? paths[0] : throw new InputException("No data file is given.", "Name one.");
        if (paths.Count == 1 && !Directory.Exists(path))
        {
            return Read(path, Keep(InputFile.Open(path)), archiveBytes: null, reading);
        }

        var name = paths.Count > 1 ? $"{path} and its {InputFile.Count(paths.Count - 1, "other part")}" : path;
        return new ParquetTable(name, reading).Read(ParquetPart.In(paths));
    }

    /// <summary>Reads the user's file, or the table from a zip archive of some size.</summary>
    private RawTable Read(string name, FileStream stream, long? archiveBytes, ReadContext reading)
    {
        var content = Keep(DecodedStream.Expand(name, stream, archiveBytes));
        if (FileFormats.OfBytes(content.Head) is not { } format)
        {
            return ForeignFormats.OfBytes(content.Head) is { } foreign
                ? throw foreign.Refusal(name)
                : ReadText(name, content, stream, reading);
        }

        var seekable = content.IsCompressed || !stream.CanSeek ? Unpacked(content) : stream;
        var file = new SourceFile(name, seekable, archiveBytes ?? (stream.CanSeek ? stream.Length : content.PackedBytes));
        seekable.Position = 0;
        return format switch
        {
            FileFormat.Parquet => new ParquetTable(name, reading).Read(file),
            FileFormat.Arrow => ArrowTable.Read(file, reading),
            FileFormat.Npy => NpyReader.Read(NpyArray.Parse(name, Keep(new ByteStore(seekable)), 0, seekable.Length), seekable, reading),
            FileFormat.Hdf5 => AnnDataReader.Read(file, reading),
            FileFormat.Xls => WorkbookReader.Read(file, reading),
            _ => ReadZip(file, isNested: archiveBytes is not null, reading),
        };
    }

    private RawTable ReadText(string name, DecodedStream content, FileStream file, ReadContext reading)
    {
        using var text = new TextChunks(name, content);
        var head = text.Head[..Math.Min(text.Head.Length, FileFormats.JudgedText)];
        var bytesToHold = streaming || !file.CanSeek ? 0 : file.Length;
        return ForeignFormats.OfText(head) is { } foreign ? throw foreign.Refusal(name) : FileFormats.OfText(name, head) switch
        {
            FileFormat.MatrixMarket => MatrixMarketReader.Read(text, reading),
            FileFormat.SeriesMatrix => SeriesMatrixReader.Read(text, reading),
            FileFormat.LibSvm => LibSvmReader.Read(text, reading.Hints.Fitted, reading.Scratch, bytesToHold, threads, cancellation),
            _ => CsvReader.Read(text, reading.Hints, reading.Scratch, streaming ? null : file, threads, cancellation),
        };
    }

    private RawTable ReadZip(SourceFile file, bool isNested, ReadContext reading)
    {
        using var zip = new ZipContents(file, cancellation);
        if (zip.Find(WorkbookReader.MainPart) is not null)
        {
            zip.CheckAll();
            return WorkbookReader.Read(file, reading);
        }

        if (ForeignFormats.OfEntries(zip.Names) is { } foreign)
        {
            throw foreign.Refusal(file.Name);
        }

        if (zip.Names.Any(NpzArchive.IsArray))
        {
            return NpzReader.Read(file, zip, reading);
        }

        var entry = isNested ? throw ForeignFormats.Archive("a zip archive within another").Refusal(file.Name) : zip.OnlyTable();
        var unpacked = Keep(new ByteStore());
        zip.Unpack(entry, unpacked);
        return Read($"{file.Name}/{InputFile.Quote(entry.Name)[1..^1]}", unpacked.ToFile(), file.PackedBytes, reading);
    }

    /// <summary>A copy that can be read in any order, as binary formats must be.</summary>
    private FileStream Unpacked(Stream content)
    {
        var (copy, buffer) = (Keep(new ByteStore()), new byte[1 << 16]);
        while (content.Read(buffer) is > 0 and var count)
        {
            cancellation.ThrowIfCancellationRequested();
            copy.Append(buffer.AsSpan(0, count));
        }

        return copy.ToFile();
    }
}
