using GapSafe.Formats.Columnar;
using GapSafe.Formats.NumPy;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Detection;

internal enum FileFormat
{
    Delimited,
    LibSvm,
    MatrixMarket,
    SeriesMatrix,
    Parquet,
    Arrow,
    Npy,
    Hdf5,
    Xls,
    Zip,
}

/// <summary>Tells the formats that can be read by their first bytes.</summary>
internal static class FileFormats
{
    public const int JudgedText = 1 << 16;

    public static ReadOnlySpan<byte> Hdf5Magic => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    /// <summary>Whether there are codes that no text holds. A header may begin with a signature's letters, such as PAR1.</summary>
    public static bool IsBinary(ReadOnlySpan<byte> head) => head.ContainsAnyInRange<byte>(0, 8) || head.ContainsAnyInRange<byte>(14, 25);

    /// <summary>The binary format; null for text and for what cannot be read.</summary>
    public static FileFormat? OfBytes(ReadOnlySpan<byte> head) => head switch
    {
        _ when head.StartsWith(NpyArray.Magic) => FileFormat.Npy,
        _ when head.StartsWith(Hdf5Magic) => FileFormat.Hdf5,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => FileFormat.Xls,
        [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..] => FileFormat.Zip,
        _ when !IsBinary(head) => null,
        _ when head.StartsWith(ParquetPart.Magic) => FileFormat.Parquet,
        _ when head.StartsWith(ArrowLayout.FileMagic) || head.StartsWith(ArrowLayout.Continuation) => FileFormat.Arrow,
        _ => null,
    };

    public static FileFormat OfText(string path, ReadOnlySpan<byte> head) =>
        MatrixMarketHeader.Recognizes(head) ? FileFormat.MatrixMarket
        : SeriesMatrixReader.Recognizes(head) ? FileFormat.SeriesMatrix
        : LibSvmReader.Recognizes(path, head) ? FileFormat.LibSvm
        : FileFormat.Delimited;
}
