using System.IO.Compression;
using System.IO.Hashing;
using System.Text.RegularExpressions;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Containers;

/// <summary>The files of a zip archive. It checks their sizes and checksums, which .NET's reader does not.</summary>
internal sealed partial class ZipContents : IDisposable
{
    private const int Listed = 8;

    private readonly SourceFile file;
    private readonly CancellationToken cancellation;
    private readonly ZipArchive archive;
    private readonly ZipArchiveEntry[] entries;
    private readonly byte[] buffer = new byte[1 << 16];

    public ZipContents(SourceFile file, CancellationToken cancellation)
    {
        (this.file, this.cancellation) = (file, cancellation);
        archive = file.Guarded(() => new ZipArchive(file.Stream, ZipArchiveMode.Read, leaveOpen: true));
        entries = file.Guarded(() => archive.Entries.Where(entry => !Litter().IsMatch(entry.FullName)).ToArray());
    }

    /// <summary>The files, without folders and what a desktop adds.</summary>
    public IEnumerable<string> Names => entries.Select(entry => entry.FullName);

    public ZipArchiveEntry? Find(string name) => archive.GetEntry(name);

    /// <summary>The one file that is not documentation.</summary>
    public ZipArchiveEntry OnlyTable()
    {
        var tables = entries.Length == 1 ? entries : Array.FindAll(entries, entry => !Documentation().IsMatch(entry.FullName));
        var names = string.Join(", ", tables.Take(Listed).Select(entry => InputFile.Quote(entry.FullName)));
        return tables switch
        {
            [var only] => only,
            [] => throw new InputException($"{file.Name} is a zip archive with no table in it.", "Check that it is the right file."),
            _ => throw new InputException(
                $"{file.Name} is a zip archive of {tables.Length:N0} files: {names}{(tables.Length > Listed ? " and more" : "")}.",
                "Unpack it, and name the one that holds the data."),
        };
    }

    /// <summary>Checks every file, for a library that is about to read them without checks.</summary>
    public void CheckAll()
    {
        file.CheckExpansion(archive.Entries.Sum(entry => (double)entry.Length));
        foreach (var entry in archive.Entries)
        {
            Unpack(entry, null);
        }
    }

    public void Unpack(ZipArchiveEntry entry, ByteStore? target)
    {
        if (entry.IsEncrypted)
        {
            throw new InputException($"{file.Name} is protected by a password.", "Unpack it, and name the file inside.");
        }

        file.CheckExpansion(entry.Length);
        using var content = file.Guarded(entry.Open);
        if (!file.Guarded(() => Matches(entry, content, target) && content.ReadByte() < 0))
        {
            throw InputFile.Damaged(file.Name, $"{InputFile.Quote(entry.FullName)} fails its checksum");
        }
    }

    /// <summary>Whether a stream goes on with the entry's content, which it also copies to a target.</summary>
    public bool Matches(ZipArchiveEntry entry, Stream content, ByteStore? target)
    {
        var (checksum, left) = (new Crc32(), entry.Length);
        while (left > 0 && content.Read(buffer, 0, (int)Math.Min(buffer.Length, left)) is > 0 and var count)
        {
            cancellation.ThrowIfCancellationRequested();
            checksum.Append(buffer.AsSpan(0, count));
            target?.Append(buffer.AsSpan(0, count));
            left -= count;
        }

        return left == 0 && checksum.GetCurrentHashAsUInt32() == entry.Crc32;
    }

    public void Dispose() => archive.Dispose();

    [GeneratedRegex(@"[/\\]$|(^|[/\\])(__MACOSX[/\\]|\.[^./\\]|~\$|Thumbs\.db$|desktop\.ini$)", RegexOptions.IgnoreCase)]
    private static partial Regex Litter();

    [GeneratedRegex(
        @"(^|[/\\])(read_?me|licen[sc]e|copying|citation|changelog)(\.txt)?$|\.(md|rst|pdf|html?|docx?|rtf|names|png|jpe?g)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Documentation();
}
