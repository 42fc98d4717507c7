using System.Runtime.InteropServices;
using System.Text;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Storage;
using GapSafe.Matrices.Dense;
using GapSafe.Scans;
using GapSafe.Tests.Support;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace GapSafe.Tests.Grains;

public sealed class FloatJobTests : IDisposable
{
    private const int Rows = 60, Columns = 40;

    private static readonly string[] Brief = ["--lambdas", "10", "--lambda-ratio", "0.1", "--folds", "2", "--tol", "1e-10"];

    private readonly JobFolder folder = new();

    [Theory, InlineData(1), InlineData(3)]
    public async Task A_job_on_floats_gives_the_result_of_cv(int shards)
    {
        var arguments = Floats();

        var run = await folder.Command(["submit", "cv", .. arguments, "--shards", $"{shards}", "--out", folder["job"], "--no-report"]);

        run.Succeeded();
        await folder.AssertIsResultOfCv(folder["job"], arguments);
    }

    [Fact]
    public async Task Floats_take_four_bytes_in_the_store_and_six_on_a_silo()
    {
        await using var silo = await TestSilo.Start(folder.State);

        var job = await silo.Submit(Floats());

        Assert.Contains(folder.Blocks, block => new FileInfo(block).Length == Rows * Columns * 4);
        Assert.Equal((Rows * Columns * 6) + (Columns * 32), (await silo.Job(job).Facts())!.Definition.Needs.Matrix);
    }

    // A silo of the first release refuses a request, a list of jobs or a job of any format but 1.
    [Fact]
    public async Task Only_what_names_floats_is_stored_in_format_2()
    {
        await using var silo = await TestSilo.Start(folder.State);
        var doubles = await silo.Submit([.. folder.Table(), .. Brief]);
        var floats = await silo.Submit(Floats());
        await silo.End(doubles);
        await silo.End(floats);

        Assert.Equal(1, (await silo.Job(doubles).Facts())!.Definition.Request.Format);
        Assert.Equal(2, (await silo.Job(floats).Facts())!.Definition.Request.Format);
        Assert.Equal([1, 2], StoredFormats<JobRecord>("job").Order());
        Assert.Equal([2], StoredFormats<CatalogEntry[]>("catalog"));

        await silo.Connection.Remove(floats);
        Assert.Equal([1], StoredFormats<CatalogEntry[]>("catalog"));
    }

    [Theory, InlineData(1, "later format"), InlineData(5, "format 5")]
    public async Task A_request_of_the_wrong_format_is_refused(int format, string message)
    {
        await using var silo = await TestSilo.Start(folder.State);
        var request = (await silo.Job(await silo.Submit(Floats())).Facts())!.Definition.Request;

        var error = await Assert.ThrowsAsync<JobException>(() => silo.Catalog.Submit(JobId.New(), request with { Format = format }));

        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void A_fetched_column_keeps_its_kind_and_its_size()
    {
        var floats = new DenseBlock<float>(3, 2, new([9, 9, 9, 0.1f, 0.2f, 0.3f])).Column(1);
        var doubles = FeatureMatrix.FromColumnMajor([0.1, 0.2, 0.3], 3, 1).Column(0);
        var sparse = FeatureMatrix.FromSparseColumns(3, [0, 1, 4], [2, 0, 1, 2], [10, 30, 31, 32]);
        Matrices.Column[] sent = [sparse.Column(0), floats, doubles, sparse.Column(1)];
        byte[][] Answer(params Matrices.Column[] columns) =>
            ScanFormat.Write([new FetchedGroup(1, [.. columns.Select((column, id) => new FetchedColumn(id, 1, default, column))])]);

        var received = ScanFormat.ReadGroups(new PieceReader(Answer(sent)), 3).Single().Columns;

        Assert.Equal(3 * 4, Answer(doubles)[0].Length - Answer(floats)[0].Length);
        Assert.All(sent, (column, k) =>
        {
            Assert.IsType(column.Block.GetType(), received[k].Data.Block);
            Assert.Equal(column.Values, received[k].Data.Values);
            Assert.Equal(column.Rows, received[k].Data.Rows);
        });
        Assert.Throws<InvalidDataException>(() => ScanFormat.ReadGroups(new PieceReader(Answer(floats)), 4));
    }

    [Fact]
    public void A_matrix_of_an_unknown_kind_is_refused()
    {
        var blob = Blob.Of([[1]]);
        var pieces = PieceWriter.Pieces(new StoredMatrix(1, (ColumnKind)3, [new(blob, blob, 1)]).Write);

        Assert.Throws<InvalidDataException>(() => StoredMatrix.Read(new PieceReader(pieces)));
    }

    public void Dispose() => folder.Dispose();

    private string[] Floats()
    {
        var random = new Random(0);
        float[] values = [.. Enumerable.Range(0, Rows * Columns).Select(_ => random.NextSingle())];
        var header = $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({Rows}, {Columns}), }}".PadRight(117) + "\n";
        byte[] preamble = [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header)];
        File.WriteAllBytes(folder["x.npy"], [.. preamble, .. MemoryMarshal.AsBytes(values.AsSpan())]);
        var targets = values.Chunk(Columns).Select(row => (object)(row[1] - (2 * row[7]) + random.NextDouble()));
        return [folder["x.npy"], "--y", folder.Write("y.txt", targets), .. Brief];
    }

    private List<int> StoredFormats<T>(string kind)
        where T : class
    {
        using var services = new ServiceCollection().AddSerializer().BuildServiceProvider();
        using var database = new SqliteConnection($"Data Source={Path.Combine(folder.State, "jobs.db")};Pooling=false");
        database.Open();
        using var rows = new SqliteCommand($"SELECT payload FROM grain_state WHERE kind = '{kind}'", database).ExecuteReader();
        var formats = new List<int>();
        while (rows.Read())
        {
            formats.Add(services.GetRequiredService<Serializer>().Deserialize<Versioned<T>>((byte[])rows[0])!.Format);
        }

        return formats;
    }
}
