using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace GapSafe.Tests;

/// <summary>Builds the bytes of files as NumPy, SciPy and gzip lay them out.</summary>
internal static class SampleFiles
{
    public static byte[] Npy<T>(string dtype, string shape, T[] values, bool fortran = false)
        where T : unmanaged
    {
        var header = $"{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': ({shape}), }}".PadRight(117) + "\n";
        var bytes = MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
        var content = dtype[0] == '>' ? bytes.Chunk(Marshal.SizeOf<T>()).SelectMany(element => element.Reverse()) : bytes;
        return [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. content];
    }

    public static byte[] Vector(int[] values) => Npy("<i4", $"{values.Length},", values);

    public static byte[] Vector(double[] values) => Npy("<f8", $"{values.Length},", values);

    /// <summary>The two index arrays are indptr and indices, or for COO row and col.</summary>
    public static (string Name, byte[] Bytes)[] SparseArrays(string format, long rows, long columns, int[] first, int[] second, double[] values) =>
    [
        ("format", Npy("|S3", "", Encoding.ASCII.GetBytes(format))),
        ("shape", Npy("<i8", "2,", new[] { rows, columns })),
        (format == "coo" ? "row" : "indptr", Vector(first)),
        (format == "coo" ? "col" : "indices", Vector(second)),
        ("data", Vector(values)),
    ];

    public static byte[] Npz(IEnumerable<(string Name, byte[] Bytes)> arrays, bool compressed = false)
    {
        using var buffer = new MemoryStream();
        using (var archive = new ZipArchive(buffer, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in arrays)
            {
                using var entry = archive.CreateEntry($"{name}.npy", compressed ? CompressionLevel.Optimal : CompressionLevel.NoCompression).Open();
                entry.Write(bytes);
            }
        }

        return buffer.ToArray();
    }

    public static byte[] Gzip(byte[] bytes)
    {
        using var buffer = new MemoryStream();
        using (var gzip = new GZipStream(buffer, CompressionLevel.Optimal))
        {
            gzip.Write(bytes);
        }

        return buffer.ToArray();
    }
}
