using System.Buffers.Binary;
using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using GapSafe.Formats;
using GapSafe.Formats.Tables;
using Parquet;
using Parquet.Serialization;

namespace GapSafe.Tests.Columnar;

public sealed class TypedColumnTests : RawTableTest
{
    private const int Rows = 140;

    [Theory]
    [InlineData("deltas.parquet")]
    [InlineData("streams.parquet")]
    [InlineData("dictionary.parquet")]
    [InlineData("duckdb.parquet")]
    [InlineData("lz4.feather")]
    [InlineData("zstd.feather")]
    [InlineData("plain.arrows")]
    public void Every_type_comes_back_with_its_nulls_in_every_encoding(string name)
    {
        var table = Read(Fixture(name), new ReadHints { IsJoined = true });
        static object?[] Expected(Func<int, object> value) =>
            [.. Enumerable.Range(0, Rows).Select(row => row % 7 == 3 ? null : value(row))];

        Assert.Equal(Expected(row => (double)Scrambled(row, 64)), table["id"]);
        Assert.Equal(Expected(row => $"{Scrambled(row, 64)}").Select(text => text ?? ""), table.Texts("id"));
        Assert.Equal(Expected(row => (double)Scrambled(row, 32)), table["wide"]);
        Assert.Equal(Expected(row => Scrambled(row, 32) + Math.Pow(2, 31)), table["unsigned"]);
        Assert.Equal(Expected(row => row / 8.0), table["real"]);
        Assert.Equal(Expected(row => row % 3 == 0 ? "true" : "false"), table["truth"]);
        Assert.Equal(Expected(row => $"sämple {row}"), table["text"]);
        Assert.Equal(Expected(row => ((row * 101) - 500) / 100.0), table["price"]);
        Assert.Equal(Expected(row => double.Parse($"{(row * 101) - 500}e-20", CultureInfo.InvariantCulture)), table["fine"]);
        Assert.Equal(Expected(row => $"{new DateOnly(1969, 12, 1).AddDays(row):O}").Select(text => text ?? ""), table.Texts("day"));
        Assert.Equal(Expected(row => $"{new DateOnly(2020, 1, 1).AddDays(row):O} 06:30:00"), table["time"]);
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => (object)(double)-row), table["pair[1]"]);
    }

    [Fact]
    public async Task Differences_of_every_width_come_back()
    {
        Counts[] rows = [.. Enumerable.Range(0, 64 * 256)
            .Select(row => new Counts(Scrambled(row, 1 + (row / 256)), (int)Scrambled(row, 1 + (row / 512))))];
        using var file = new MemoryStream();
        var options = new ParquetOptions();
        options.ColumnEncodingHints["Wide"] = options.ColumnEncodingHints["Narrow"] = EncodingHint.DeltaBinaryPacked;
        await ParquetSerializer.SerializeAsync(rows, file, options);

        var table = Read(file.ToArray(), new ReadHints { Id = "Wide" });

        Assert.Equal(rows.Select(row => $"{row.Wide}"), table.Texts("Wide"));
        Assert.Equal(rows.Select(row => (object)(double)row.Narrow), table["Narrow"]);
    }

    [Theory]
    [InlineData("labels.feather", "__index_level_0__", true, "p q r")]
    [InlineData("labels.parquet", "__index_level_0__", true, "p q r")]
    [InlineData("range.parquet", "eid", false, "11 13 15")]
    public void A_pandas_index_labels_the_rows_and_floats_stay_floats(string name, string index, bool isUnnamed, string labels)
    {
        var table = Read(Fixture(name));
        Assert.Equal((true, isUnnamed), (table.Table.Find(index)!.IsRowLabels, table.Table.Find(index)!.IsUnnamed));
        Assert.Equal(labels.Split(' '), table.Texts(index));

        var data = Load(new DataRequest([Write(Fixture(name))]) { Target = "y" });
        Assert.Equal([[0.1f], [0.2f], [0.3f]], RowsOf(data.Features));
        Assert.Equal(3 * sizeof(float), data.Features.Bytes);
    }

    [Fact]
    public void A_stream_that_is_cut_anywhere_is_refused()
    {
        var whole = Arrow(new Int32Array.Builder().Append(1).Build(), batches: 2);
        Assert.Equal([1.0, 1.0], Read(whole)["a"]);
        Assert.All(Enumerable.Range(6, whole.Length - 6), length => AssertRefused(whole[..length], "cut short"));
    }

    [Fact]
    public void A_schema_that_holds_itself_is_refused()
    {
        var lists = new ListArray.Builder(Int32Type.Default);
        ((Int32Array.Builder)lists.Append().ValueBuilder).Append(1);
        var whole = Arrow(lists.Build());
        var messages = new List<string?>();

        // Each word in turn points back by each distance, and so once from the list's item to the list.
        for (var at = 8; at < BitConverter.ToInt32(whole, 4); at += sizeof(int))
        {
            for (var back = sizeof(int); back <= Math.Min(at, 64); back += sizeof(int))
            {
                var bytes = whole.ToArray();
                BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(at), -back);
                messages.Add(((InputException?)Record.Exception(() => Read(Write(bytes), null, streaming: false)))?.Message);
            }
        }

        Assert.Contains(messages, message => message?.Contains("runs in a circle", StringComparison.Ordinal) == true);
    }

    [Fact]
    public void Arrow_data_that_expands_without_bound_is_refused()
    {
        const int Many = 10_000_000;
        var zeros = new DoubleArray(new ArrowBuffer(new byte[sizeof(double) * Many]), ArrowBuffer.Empty, Many, 0, 0);
        AssertRefused(Arrow(zeros), "expands to more than");
        AssertRefused(Arrow(new NullArray(2_000_000_000)), "expands to more than");
    }

    [Fact]
    public void A_column_of_another_type_matters_only_if_it_is_used()
    {
        var times = new Time32Array.Builder(TimeUnit.Second).Append(1).Append(2).Build();
        AssertRefused(Matrix(Arrow(times), 2), "\"a\"", "time32", "--drop");
    }

    private static long Scrambled(int row, int bits) => (long)(((ulong)row * 0x9E3779B97F4A7C15) >> (64 - bits)) - (1L << (bits - 1));

    private static byte[] Arrow(IArrowArray array, int batches = 1)
    {
        var schema = new Schema([new Field("a", array.Data.DataType, nullable: true)], []);
        var options =
            new IpcOptions { CompressionCodec = CompressionCodecType.Zstd, CompressionCodecFactory = new CompressionCodecFactory() };
        using var bytes = new MemoryStream();
        using var writer = new ArrowStreamWriter(bytes, schema, leaveOpen: true, options);
        for (var batch = 0; batch < batches; batch++)
        {
            writer.WriteRecordBatch(new RecordBatch(schema, [array], array.Length));
        }

        writer.WriteEnd();
        return bytes.ToArray();
    }

    public sealed record Counts(long Wide, int Narrow);
}
