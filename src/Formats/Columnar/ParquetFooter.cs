using System.Buffers.Binary;
using GapSafe.Formats.Columnar.Pages;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Columnar;

/// <summary>A checked footer for Parquet.Net, which would trust its lengths and read on past its end for ever.</summary>
internal sealed class ParquetFooter : MemoryStream
{
    private ParquetFooter(byte[] bytes)
        : base(bytes, writable: false)
    {
    }

    public static ParquetFooter Of(FileStream file)
    {
        using var source = new ByteStore(file);
        var magic = ParquetPart.Magic;
        Span<byte> trailer = stackalloc byte[sizeof(int) + magic.Length];
        source.Read(file.Length >= trailer.Length ? file.Length - trailer.Length : throw new EndOfStreamException(), trailer);
        var length = magic.Length + (long)BinaryPrimitives.ReadUInt32LittleEndian(trailer) + trailer.Length;
        var bytes = trailer.EndsWith(magic) && length <= file.Length ? new byte[length] : throw new EndOfStreamException();
        source.Read(file.Length - length, bytes);
        magic.CopyTo(bytes);

        var footer = new ParquetFooter(bytes) { Position = magic.Length };
        ThriftStruct.Read(footer);
        footer.Position = 0;
        return footer;
    }

    public override int ReadByte() => Position < Length ? base.ReadByte() : throw new EndOfStreamException();
}
