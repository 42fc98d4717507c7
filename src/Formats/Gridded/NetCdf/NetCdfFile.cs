namespace GapSafe.Formats.Gridded;

/// <summary>An open NetCDF file of any kind. One thread may use it at a time.</summary>
internal abstract class NetCdfFile(string path) : IDisposable
{
    private static readonly string[] Extensions = [".nc", ".nc4", ".cdf", ".netcdf", ".nc.gz", ".nc.bz2", ".nc.zip", ".grib", ".grib2", ".grb", ".grb2"];

    private byte[] stored = [];

    public string Path => path;

    public abstract IReadOnlyList<NetCdfVariable> Variables { get; }

    /// <summary>Whether the file is NetCDF, or is named as gridded data and so deserves this reader's explanation.</summary>
    public static bool Recognizes(string path)
    {
        if (Extensions.Any(extension => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase)))
        {
            return true;
        }

        // A pipe has no length, and must keep its first bytes for the reader of tables.
        return new FileInfo(path) is { Exists: true, Length: > 0 } && Signature(path) is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] or [0x89, (byte)'H', (byte)'D', (byte)'F', ..];
    }

    public static NetCdfFile Open(string path) => Guarded<NetCdfFile>(path, () => Signature(path) switch
    {
        [(byte)'C', (byte)'D', (byte)'F', ..] => new ClassicFile(path),
        [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => new Hdf5File(path),
        [] => throw new InputException($"{path} is empty.", "Download it again."),
        [0x1f, 0x8b, ..] or [(byte)'B', (byte)'Z', (byte)'h', ..] or [(byte)'P', (byte)'K', ..] =>
            throw new InputException($"{path} is a compressed archive.", "Unpack it, and give the NetCDF file inside."),
        [(byte)'G', (byte)'R', (byte)'I', (byte)'B'] => throw new InputException($"{path} is GRIB, not NetCDF.", "Convert it, for example with: cdo -f nc copy IN.grib OUT.nc"),
        [(byte)'<', ..] => throw new InputException($"{path} is a web page, not NetCDF.", "The download probably failed: fetch the file again."),
        _ => throw new InputException($"{path} is not a NetCDF file.", "Give only NetCDF files (classic, 64-bit or NetCDF-4) as gridded data."),
    });

    public NetCdfVariable? Find(string name) => Variables.FirstOrDefault(variable => variable.Name == name);

    /// <summary>Reads a box of a variable as it is stored, the last dimension fastest, with no unpacking.</summary>
    public void Read(NetCdfVariable variable, int[] start, int[] count, double[] values) => Guarded(path, () =>
    {
        var bytes = count.Aggregate(variable.Type.Bytes, (size, length) => checked(size * length));
        if (bytes > 0)
        {
            stored = stored.Length < bytes ? new byte[bytes] : stored;
            ReadStored(variable, start, count, stored.AsSpan(0, bytes));
            variable.Type.Widen(stored.AsSpan(0, bytes), values);
        }

        return values;
    });

    public abstract void Dispose();

    /// <summary>Fills the span with the box's numbers, in this machine's byte order.</summary>
    protected abstract void ReadStored(NetCdfVariable variable, int[] start, int[] count, Span<byte> target);

    private static byte[] Signature(string path)
    {
        using var stream = File.OpenRead(path);
        var signature = new byte[4];
        return signature[..stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false)];
    }

    // The HDF5 library reports damage with exceptions of every type, the base type included.
    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException)
        {
            throw new InputException(File.Exists(path) ? $"{path} may not be read." : $"There is no file {path}.", "Check the path and its permissions.", fault);
        }
        catch (Exception fault) when (fault is not InputException)
        {
            var cause = fault.GetBaseException() switch
            {
                EndOfStreamException => "it ends too early",
                InvalidDataException known => known.Message,
                var other when other.GetType() == typeof(Exception) => other.Message,
                _ => "its structure is damaged",
            };
            throw new InputException(
                $"{path} cannot be read as NetCDF: {cause.TrimEnd('.')}.",
                "Download it again. If other programs read it, rewrite it with: nccopy -k cdf5 IN.nc OUT.nc",
                fault);
        }
    }
}
