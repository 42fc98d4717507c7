namespace GapSafe.Formats.Gridded;

/// <summary>A classic NetCDF file: a header, then uncompressed big-endian arrays.</summary>
internal sealed class ClassicFile : NetCdfFile
{
    private readonly FileStream stream;
    private readonly IReadOnlyList<ClassicHeader.Entry> entries;

    public ClassicFile(string path)
        : base(path)
    {
        stream = File.OpenRead(path);
        try
        {
            entries = new ClassicHeader(stream).Variables;
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        Variables = [.. entries.Select(entry => entry.Variable)];
    }

    public override IReadOnlyList<NetCdfVariable> Variables { get; }

    public override void Dispose() => stream.Dispose();

    protected override void ReadStored(NetCdfVariable variable, int[] start, int[] count, Span<byte> target)
    {
        var entry = entries.First(candidate => candidate.Variable.Name == variable.Name);
        var strides = new long[count.Length];
        long stride = variable.Type.Bytes;
        for (var axis = count.Length - 1; axis >= 0; axis--)
        {
            strides[axis] = axis == 0 && entry.IsRecorded ? entry.RecordBytes : stride;
            stride *= variable.Shape[axis];
        }

        // The trailing axes whose values adjoin in the file are read in one run.
        var (outerAxes, run) = (count.Length, variable.Type.Bytes);
        while (outerAxes > 0 && strides[outerAxes - 1] == run)
        {
            run *= count[--outerAxes];
        }

        var origin = entry.Start + strides.Zip(start, (bytes, index) => bytes * index).Sum();
        for (var index = 0; index < target.Length / run; index++)
        {
            var position = origin;
            for (int axis = outerAxes - 1, rest = index; axis >= 0; rest /= count[axis--])
            {
                position += rest % count[axis] * strides[axis];
            }

            stream.Position = position;
            stream.ReadExactly(target.Slice(index * run, run));
        }

        variable.Type.SwapBytes(target);
    }
}
