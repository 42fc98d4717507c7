using System.Buffers;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Memory;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Columnar;

/// <summary>Reads an Arrow IPC file, which Feather version 2 is, or an Arrow stream, a batch at a time.</summary>
internal static class ArrowTable
{
    public static RawTable Read(SourceFile file, ReadContext reading) => file.Guarded(() =>
    {
        using var bytes = new ByteStore(file.Stream);
        var layout = new ArrowLayout(file, bytes);
        using var reader = Open(file, layout);
        var fields = reader.Schema.FieldsList;
        file.CheckExpansion((double)layout.Rows * fields.Count);
        var index = new PandasIndex(reader.Schema.Metadata?.GetValueOrDefault(PandasIndex.Key), layout.Rows);
        var (table, columns) = (new ColumnarTable(file.Name, reading), new ArrowColumns(file));
        while (reader.ReadNextRecordBatch() is { } batch)
        {
            if (batch.Length > 0 && fields.Count > 0)
            {
                var parts = fields.Select((field, position) => LocalTimes.Apply(columns.Part(field, batch.Column(position)), reader.Schema));
                table.Add(file, batch.Length, index.Apply(parts, table.Rows, batch.Length));
            }
        }

        return table.Rows == layout.Rows
            ? table.Finish()
            : throw new InvalidDataException($"it has {table.Rows:N0} of {layout.Rows:N0} rows");
    });

    private static ArrowStreamReader Open(SourceFile file, ArrowLayout layout)
    {
        var (memory, codecs) = (new BoundedMemory(file), new CompressionCodecFactory());
        if (file.Stream.StartsWith(ArrowLayout.FileMagic))
        {
            layout.CheckFile();
            return new ArrowFileReader(file.Stream, memory, codecs, leaveOpen: true);
        }

        layout.CheckStream();
        return new ArrowStreamReader(file.Stream, memory, codecs, leaveOpen: true);
    }

    /// <summary>Gives the library plain arrays, and no more of them than the file can fill.</summary>
    private sealed class BoundedMemory(SourceFile file) : MemoryAllocator
    {
        protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
        {
            file.CheckExpansion(Statistics.BytesAllocated + length);
            bytesAllocated = length;
            return new Collected(new byte[length]);
        }
    }

    private sealed record Collected(Memory<byte> Memory) : IMemoryOwner<byte>
    {
        public void Dispose()
        {
        }
    }
}
