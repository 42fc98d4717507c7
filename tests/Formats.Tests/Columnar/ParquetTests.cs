using System.Globalization;
using GapSafe.Formats;
using Parquet;
using Parquet.Serialization;

namespace GapSafe.Tests.Columnar;

public sealed class ParquetTests : ReaderTest
{
    [Fact]
    public async Task A_table_of_many_types_and_row_groups_equals_its_csv()
    {
        Patient[] rows = [new(1, 0.1m, "north", true, 7), new(2, 2.35m, null, false, null), new(3, -4, "east", true, 9)];
        var parquet = Load(new DataRequest([await WriteAsync("t.parquet", rows)]) { Target = "y", Missing = MissingPolicy.Mean });
        var csv = Load(Table("Y,Dose,Site,Smokes,Age\n1,0.1,north,true,7\n2,2.35,,false,\n3,-4,east,true,9\n") with { Missing = MissingPolicy.Mean });
        Assert.Equal(RowsOf(csv.Features), RowsOf(parquet.Features));
        Assert.Equal(NamesOf(csv), NamesOf(parquet));
    }

    [Theory]
    [InlineData(7, false, sizeof(float))]
    [InlineData(7, true, sizeof(double))]
    [InlineData((1 << 24) + 1, false, sizeof(double))]
    public async Task Floats_stay_floats_while_floats_hold_every_feature(int lastCount, bool fills, int bytesPerValue)
    {
        Reading<float>[] rows = [new(0.1, 0.1f, "north", 1), new(0.2, null, "east", 2), new(0.3, -0f, "north", 3), new(0.4, 0.7f, "east", lastCount)];
        var widened = Array.ConvertAll(rows, row => new Reading<double>(row.Y, row.Level, row.Site, row.Count));
        LoadedData Read(string path) => Load(new([path]) { Target = "Y", Missing = fills ? MissingPolicy.Mean : MissingPolicy.DropRows });

        var data = Read(await WriteAsync("floats.parquet", rows));

        Assert.Equal(bytesPerValue * data.Features.StoredValues, data.Features.Bytes);
        Assert.Equal(Read(await WriteAsync("doubles.parquet", widened)).Description.Hash, data.Description.Hash);
    }

    [Fact]
    public async Task A_later_part_of_doubles_is_not_rounded_to_the_floats_of_the_first()
    {
        var first = await WriteAsync("1.parquet", [new Reading<float>(1, 0.1f, "u", 1)]);
        var second = await WriteAsync("2.parquet", [new Reading<double>(2, 0.1, "u", 2)]);
        var request = new DataRequest([first, second]) { Target = "Y", Drop = ["Site", "Count"] };

        Assert.Equal([[0.1f], [0.1]], RowsOf(Load(request).Features));
        Assert.Equal(2 * sizeof(float), Load(request with { Paths = [first, first] }).Features.Bytes);
    }

    [Fact]
    public async Task Parts_join_in_the_order_of_their_numbers_with_their_partitions()
    {
        await WriteAsync("parts/year=2024/part.10.parquet", [new Patient(3, 0, "u", true, 1)]);
        await WriteAsync("parts/year=2024/part.2.parquet", [new Patient(2, 0, "u", true, 1)]);
        await WriteAsync("parts/year=2023/part.7.parquet", [new Patient(1, 0, "u", true, 1)]);
        File.WriteAllText(Path.Combine(Root, "parts", "_SUCCESS"), "");
        var request = new DataRequest([Path.Combine(Root, "parts")]) { Target = "Y", Drop = ["Dose", "Site", "Smokes", "Age"] };
        Assert.Equal([1, 2, 3], Load(request).Side.Targets.Values);
        Assert.Equal([[2023], [2024], [2024]], RowsOf(Load(request).Features));

        await WriteAsync("parts/year=2025/other.parquet", [new Labelled(1, Dense(1))]);
        AssertRefused(request, "other.parquet and the parts before it differ");
    }

    [Fact]
    public async Task Spark_vectors_may_be_dense_or_sparse_from_row_to_row()
    {
        var path = await WriteAsync("v.parquet", [new Labelled(1, Sparse(3, [2], [5])), new(2, Dense(1, 2, 3)), new(3, Sparse(3, [], []))]);
        var data = Load(new DataRequest([path]) { Target = "label" });
        Assert.True(data.Features.IsSparse);
        Assert.Equal([[0, 0, 5], [1, 2, 3], [0, 0, 0]], RowsOf(data.Features));
        Assert.Equal("Features[2]", data.Description.FeatureName(2));
        Assert.Equal([[4, 5, 6]], RowsOf(LoadNew(await WriteAsync("new.parquet", [new Labelled(0, Dense(4, 5, 6))]), data).Features));
    }

    [Fact]
    public async Task Faulty_vectors_are_refused_by_column()
    {
        AssertRefused(new DataRequest([await WriteAsync("a.parquet", [new Labelled(1, Dense(1, 2)), new(2, Dense(1))])]) { Target = "label" }, "\"Features\"", "both 2 and 1");
        AssertRefused(new DataRequest([await WriteAsync("b.parquet", [new Labelled(1, Sparse(2, [2], [1]))])]) { Target = "label" }, "\"Features\"", "within its size of 2");
    }

    [Fact]
    public async Task A_file_that_is_cut_short_is_refused() =>
        AssertRefused(Matrix(File.ReadAllBytes(await WriteAsync("t.parquet", [new Labelled(1, Dense(1))]))[..^20], 1), "cut short");

    [SkippableFact]
    public void Files_from_DuckDB_pandas_and_Spark_are_read()
    {
        var housing = Shared("california_housing.duckdb.parquet") with { Target = "median_house_value" };
        AssertRefused(housing, "207 values are missing", "total_bedrooms");
        Assert.Equal([-122.23, 37.88, 41, 880, 129, 322, 126, 8.3252, 0, 0, 0, 1, 0], RowsOf(Load(housing with { Missing = MissingPolicy.DropRows }).Features)[0]);

        var heart = Load(Shared("heart_X_train.parquet") with { Target = "age", Missing = MissingPolicy.Mean });
        Assert.Equal(["cp", "ca", "thal", "oldpeak", "thalach", "exang", "slope", "sex"], NamesOf(heart));
        Assert.Contains(heart.Description.Notices, notice => notice.Contains("row labels", StringComparison.Ordinal));

        var spark = Load(Shared("spark-ml-regression") with { Target = "label" });
        Assert.Equal([3, 10.1, 3], RowsOf(spark.Features)[0]);
        Assert.Equal([2, 0, 0, 1, 2], spark.Side.Targets.Values);
    }

    [SkippableFact]
    public void Delta_encoding_equals_the_published_values()
    {
        var expected = File.ReadLines(Repository.Shared("data/parquet/parquet-testing/delta_binary_packed_expect.csv")).Skip(1)
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray());
        Assert.Equal(expected, RowsOf(Load(Encoded("delta_binary_packed", 200)).Features));
    }

    [SkippableTheory]
    [InlineData("alltypes_dictionary", 2, 0, 1)]
    [InlineData("alltypes_plain.snappy", 2, 6, 7)]
    [InlineData("byte_array_decimal", 24, 1, 24)]
    [InlineData("fixed_length_decimal", 24, 1, 24)]
    [InlineData("int32_decimal", 24, 1, 24)]
    [InlineData("int64_decimal", 24, 1, 24)]
    [InlineData("byte_stream_split.zstd", 300, 1.7640524f, 0.37005588f)]
    [InlineData("concatenated_gzip_members", 513, 1, 513)]
    [InlineData("float16_nonzeros_and_nans", 8, 1, 2)]
    [InlineData("hadoop_lz4_compressed", 4, 1593604800, 1593604801)]
    [InlineData("int32_with_null_pages", 1000, -654807448, 303403251)]
    [InlineData("lz4_raw_compressed", 4, 1593604800, 1593604801)]
    public void The_formats_own_test_files_are_read(string name, int rows, double first, double last)
    {
        var cells = RowsOf(Load(Encoded(name, rows) with { Missing = MissingPolicy.DropRows }).Features);
        Assert.Equal((first, last), (cells[0][0], cells[^1][0]));
    }

    [SkippableTheory]
    [InlineData("datapage_v2.snappy", 5, "\"e\"", "list of int32")]
    [InlineData("byte_stream_split_extended.gzip", 200, "\"flba5_plain\"", "its type, fixed_len_byte_array")]
    public void What_cannot_be_decoded_is_refused_by_column_and_type(string name, int rows, string column, string type) => AssertRefused(Encoded(name, rows), column, type, "--drop");

    [Fact]
    public async Task A_file_of_targets_is_matched_by_label()
    {
        var targets = await WriteAsync<Measured>("targets.parquet", [new("s3", 3), new("s1", 1), new("s2", 2)]);
        var request = new DataRequest([Write("sample,a\ns1,10\ns2,20\ns3,30\n")]) { TargetFile = targets };
        Assert.Equal([1, 2, 3], Load(request).Side.Targets.Values);
    }

    private static DataRequest Shared(string name) => new([Repository.Shared($"data/parquet/{name}")]);

    private static SparkVector Dense(params double[] values) => new(1, null, null, [.. values]);

    private static SparkVector Sparse(int size, List<int> indices, List<double> values) => new(0, size, indices, values);

    private DataRequest Encoded(string name, int rows) => Matrix([], rows) with { Paths = Shared($"parquet-testing/{name}.parquet").Paths };

    private async Task<string> WriteAsync<T>(string name, T[] rows)
    {
        var path = Path.Combine(Root, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        await using var file = File.Create(path);
        await ParquetSerializer.SerializeAsync(rows, file, new ParquetOptions { RowGroupSize = 2 });
        return path;
    }

    public sealed record Measured(string Sample, double Bmi);

    public sealed record Patient(double Y, decimal Dose, string? Site, bool Smokes, int? Age);

    public sealed record Reading<T>(double Y, T? Level, string Site, int Count)
        where T : struct;

    public sealed record Labelled(double Label, SparkVector Features);

#pragma warning disable IDE1006 // These are Spark's names.
    public sealed record SparkVector(sbyte type, int? size, List<int>? indices, List<double> values);
#pragma warning restore IDE1006
}
