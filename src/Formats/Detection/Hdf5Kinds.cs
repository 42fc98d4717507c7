using GapSafe.Formats.Containers;
using PureHDF;

namespace GapSafe.Formats.Detection;

/// <summary>Tells apart the formats that are built on HDF5, by what their root holds.</summary>
internal static class Hdf5Kinds
{
    private const int JudgedChildren = 1000;

    public static ForeignFormat MuData { get; } = ByPython("a MuData file (.h5mu)", "mudata.read_h5ad(\"IN.h5mu\", \"rna\")");

    /// <summary>False only for HDF5 of another kind. Where the content does not tell, the name does.</summary>
    public static bool MayBeNetCdf(string path)
    {
        var extension = Path.GetExtension(path).ToLowerInvariant();
        try
        {
            using var stream = InputFile.Open(path);
            if (!stream.StartsWith(FileFormats.Hdf5Magic))
            {
                return true;
            }

            var file = new SourceFile(path, stream, stream.Length);
            using var hdf5 = new Hdf5Arrays(file, CancellationToken.None);
            return file.Guarded(() => !IsAnnData(hdf5.Root) && (extension is ".nc" or ".nc4" || IsNetCdf(hdf5.Root)));
        }
        catch (InputException)
        {
            return extension is not (".h5ad" or ".loom" or ".h5");
        }
    }

    /// <summary>In NetCDF, obs and var could be variables, but not tables.</summary>
    public static bool IsAnnData(IH5Group root) => IsFrame(root, "obs") && IsFrame(root, "var");

    /// <summary>What a file is that is not AnnData.</summary>
    public static ForeignFormat Foreign(IH5Group root) => root switch
    {
        _ when root.LinkExists("row_attrs") => ByPython("a loom file", "anndata.io.read_loom(\"IN.loom\")"),
        _ when root.LinkExists("matrix") && root.Get("matrix") is IH5Group matrix && matrix.LinkExists("barcodes") =>
            ByPython("a 10x Genomics HDF5 file", "scanpy.read_10x_h5(\"IN.h5\")"),
        _ when root.LinkExists("assays") =>
            new("an h5Seurat file", "Convert it in R: SeuratDisk::Convert(\"IN.h5seurat\", dest = \"h5ad\")"),
        _ when root.AttributeExists("PYTABLES_FORMAT_VERSION") => ForeignFormats.ByPandas("a pandas HDF5 store", "read_hdf(\"IN.h5\")"),
        _ when IsNetCdf(root) => ForeignFormats.NetCdf,
        _ => new("HDF5 other than NetCDF or AnnData", "Convert it in Python: numpy.save(\"OUT.npy\", h5py.File(\"IN.h5\")[\"NAME\"][:])"),
    };

    private static bool IsFrame(IH5Group root, string name) =>
        root.LinkExists(name) && root.Get(name) is IH5Group or IH5Dataset { Type.Class: H5DataTypeClass.Compound };

    private static bool IsNetCdf(IH5Group root) =>
        root.AttributeExists("_NCProperties")
        || root.Children().Take(JudgedChildren).Any(child => child.AttributeExists("DIMENSION_LIST"));

    private static ForeignFormat ByPython(string name, string read) => new(name, $"Convert it in Python: {read}.write_h5ad(\"OUT.h5ad\")");
}
