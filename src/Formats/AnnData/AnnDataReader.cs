using GapSafe.Formats.Columnar;
using GapSafe.Formats.Containers;
using GapSafe.Formats.Detection;
using GapSafe.Formats.NumPy;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using PureHDF;

namespace GapSafe.Formats.AnnData;

/// <summary>Reads an .h5ad file: X as the features, named by var, and obs as notes on the rows.</summary>
internal sealed class AnnDataReader(SourceFile file, Hdf5Arrays arrays, ReadContext reading)
{
    private const string UnknownFilter = "Could not find filter";

    public static RawTable Read(SourceFile file, ReadContext reading)
    {
        using var arrays = new Hdf5Arrays(file, reading.Cancellation);
        try
        {
            return file.Guarded(new AnnDataReader(file, arrays, reading).Read);
        }
        catch (InputException error) when (error.InnerException?.Message.StartsWith(UnknownFilter, StringComparison.Ordinal) == true)
        {
            throw new InputException(
                $"{file.Name} is compressed by a method other than gzip and lzf.",
                "Save it again with write_h5ad(\"OUT.h5ad\", compression=\"gzip\").",
                error);
        }
    }

    private static IH5Attribute Attribute(IH5Object owner, string name, string olderName) =>
        owner.Attribute(owner.AttributeExists(name) ? name : olderName);

    private RawTable Read()
    {
        var root = arrays.Root;
        if (!Hdf5Kinds.IsAnnData(root))
        {
            throw Hdf5Kinds.Foreign(root).Refusal(file.Name);
        }

        var frames = new AnnDataFrame(arrays);
        var notes = frames.Columns("obs");
        var (labels, names) = (notes[0].Values!(true), frames.Columns("var")[0].Values!(true).Texts!);
        var store = Matrix(labels.Count, names.Length);
        var obs = new ColumnarTable($"{file.Name}, obs", reading);
        obs.Add(file, store.Rows, [notes[0] with { Values = _ => labels }, .. notes.Skip(1)]);
        var notices = new List<string>();
        RawColumn[] columns = [.. GeneNames.Unique(file.Name, names, notices).Select((name, slot) => new RawColumn(name, slot))];
        var table = new RawTable(file.Name, store, columns) { RowNotes = obs.Finish() };
        table.Notices.AddRange(notices);
        return table;
    }

    private ColumnStore Matrix(int rows, int columns)
    {
        var matrix = arrays.Root.LinkExists("X") ? arrays.Root.Get("X") : null;
        if (matrix is null or IH5Dataset { Space.Rank: 0 })
        {
            throw new InputException($"{file.Name} has no matrix X.", "Set adata.X to the layer that is to be fitted, and save it again.");
        }

        var shape = matrix is IH5Dataset dense ? Array.ConvertAll(dense.Space.Dimensions, length => (long)length) : SparseShape(matrix);
        if (!shape.SequenceEqual([rows, columns]))
        {
            throw InputFile.Damaged(file.Name, $"X is {string.Join(" × ", shape)}, and obs and var have {rows:N0} and {columns:N0} rows");
        }

        if (matrix is not IH5Group sparse)
        {
            return NpyReader.Read(new NpyArray(file.Name, shape, false, arrays.Copy(matrix, reading.Scratch)), file.Stream, reading).Store;
        }

        var format = Attribute(sparse, "encoding-type", "h5sparse_format").Read<string>() switch
        {
            "csr_matrix" or "csr" => "csr",
            "csc_matrix" or "csc" => "csc",
            var other => throw new InputException(
                $"{file.Name} stores X as {InputFile.Quote(other)}.",
                "Save it dense, or as CSR or CSC."),
        };
        StoredArray Part(string name) => arrays.Copy(sparse.Get(name), reading.Scratch);
        return new SparseArrays(file.Name, rows, columns, Part("data"), reading).Read(format, Part);
    }

    // R's writers use 32 bits.
    private long[] SparseShape(IH5Object matrix) => Attribute(matrix, "shape", "h5sparse_shape") switch
    {
        { Type: { Class: H5DataTypeClass.FixedPoint, Size: sizeof(long) }, Space.Dimensions: [2] } shape => shape.Read<long[]>(),
        { Type: { Class: H5DataTypeClass.FixedPoint, Size: sizeof(int) }, Space.Dimensions: [2] } shape => [.. shape.Read<int[]>()],
        _ => throw InputFile.Damaged(file.Name, "the shape of X is not two integers"),
    };
}
