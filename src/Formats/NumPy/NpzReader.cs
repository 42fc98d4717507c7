using GapSafe.Formats.Containers;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.NumPy;

/// <summary>Reads a sparse matrix from scipy.sparse.save_npz, or a dense one from numpy.savez.</summary>
internal static class NpzReader
{
    public static RawTable Read(SourceFile file, ZipContents zip, ReadContext reading)
    {
        var archive = new NpzArchive(file, zip, reading.Scratch);
        if (archive.Names.Contains("format"))
        {
            return ReadSparse(file.Name, archive, reading);
        }

        var name = archive.Names is [var only] ? only : Array.Find(archive.Names, candidate => candidate is "X" or "x");
        return name is not null
            ? NpyReader.Read(archive.Read(name), file.Stream, reading)
            : throw new InputException(
                $"{file.Name} holds {archive.Names.Length} arrays, and none is called X.",
                "Save the matrix alone, or under the name X.");
    }

    private static RawTable ReadSparse(string path, NpzArchive archive, ReadContext reading)
    {
        var format = archive.Read("format") is { Elements.Length: 1 } text ? text.Texts()[0] : "";
        if (format is not ("csr" or "csc" or "coo"))
        {
            throw new InputException($"{path} holds a sparse matrix in the format {InputFile.Quote(format)}.", "Save matrix.tocsc().");
        }

        var values = archive.Read("data").Numbers;
        var extents = archive.Read("shape").Elements is { Type.Kind: 'i' or 'u', Length: 2 } array
            ? array
            : throw InputFile.Damaged(path, "shape should hold 2 integers");
        Span<long> shape = [0, 0];
        extents.Read(0, shape);
        var arrays = new SparseArrays(path, shape[0], shape[1], values, reading);
        return RawTable.OfMatrix(path, arrays.Read(format, name => archive.Read(name).Elements));
    }
}
