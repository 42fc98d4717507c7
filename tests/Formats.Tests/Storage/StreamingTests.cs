using System.Globalization;
using GapSafe.Formats;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.Storage;

/// <summary>The large cases fill several panels and spill to disk.</summary>
public sealed class StreamingTests : ReaderTest
{
    [Theory]
    [InlineData(7, 5)]
    [InlineData(45, 50_000)]
    [InlineData(11_000, 200)]
    public void A_matrix_stored_by_rows_comes_back_in_any_blocks(int rows, int columns) =>
        AssertBlocks(Matrix(Npy("<i4", $"{rows}, {columns}", Enumerable.Range(0, rows * columns).ToArray()), rows), (row, column) => (row * columns) + column);

    [Theory]
    [InlineData("\n", "7")]
    [InlineData("\r", "7")]
    [InlineData("\n", "TRUE")]
    public void A_large_table_is_the_same_whether_or_not_it_can_stay_in_memory(string lateBreak, string last)
    {
        // Late carriage returns hide rows from the count of lines, and a truth value calls for a second matrix.
        const int Rows = 3000, Columns = 500;
        var rows = Enumerable.Range(0, Rows).Select(row => $"{string.Join(',', Enumerable.Range(row, Columns))},{last}{(row < 2500 ? "\n" : lateBreak)}");
        var request = Table($"a,y,{string.Join(',', Enumerable.Range(0, Columns - 1).Select(column => $"f{column}"))}\n{string.Concat(rows)}");
        AssertBlocks(request, (row, column) => column == Columns - 1 ? (last == "7" ? 7 : 1) : row + column + Math.Sign(column));
    }

    [Fact]
    public void Entries_that_repeat_across_panels_add_up()
    {
        const int Rows = 300, Columns = 2003, Entries = 1_500_000;
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, Entries).Select(_ => random.Next(Rows))], columns = [.. Enumerable.Range(0, Entries).Select(_ => random.Next(Columns - 1))];
        var sums = new double[Rows, Columns];
        for (var k = 0; k < Entries; k++)
        {
            sums[rows[k], columns[k]]++;
        }

        AssertBlocks(Matrix(Npz(SparseArrays("coo", Rows, Columns, rows, columns, [.. Enumerable.Repeat(1.0, Entries)])), Rows), (row, column) => sums[row, column]);
    }

    [Fact]
    public void Indicators_and_dropped_rows_come_back_in_any_blocks()
    {
        var lines = Enumerable.Range(0, 41).Select(row => string.Create(CultureInfo.InvariantCulture, $"{row},{(row == 0 ? "" : row)},{"abcd"[row % 4]}"));
        AssertBlocks(Table("y,a,kind\n" + string.Join('\n', lines)) with { Missing = MissingPolicy.DropRows }, (row, column) => column == 0 ? row + 1 : (row + 1) % 4 == column - 1 ? 1 : 0);
    }

    [Fact]
    public void The_hash_changes_with_anything_that_changes_the_fit()
    {
        var request = Table("y,a,b\n1,2,3\n4,5,6\n");
        var numbers = Write("1\n2\n");
        DataRequest[] requests =
        [
            request,
            Table("y,a,b\n1,2,3\n4,5,7\n"),
            Table("y,a,b\n1,2,3\n5,5,6\n"),
            request with { Weights = numbers },
            request with { PenaltyFactorsFile = numbers },
            request with { GroupSize = 1 },
            request with { GroupSize = 2 },
            request with { GroupSize = 1, GroupWeightsFile = numbers },
            new([Write("1 1:1\n2 2:1\n")]),
            new([Write("1 2:1\n2 1:1\n")]),
        ];
        Assert.Distinct(requests.Select(one => Load(one).Description.Hash));
    }

    [Fact]
    public void The_hash_that_results_store_never_changes() => Assert.Equal(
        "xxh128:a3c256c6cf285c3e37626853a5b5e705",
        Load(Table("y,age,site,dose\n151,59,north,32.1\n75,48,east,1021.6\n141,72,north,-30.5\n206,24,west,25.3\n135,50,east,0.23\n97,23,west,22.6\n")).Description.Hash);

    private static void AssertBlocks(DataRequest request, Func<int, int, double> expected)
    {
        var whole = Load(request);
        using var streamed = DataLoader.Open(request, 2, CancellationToken.None);
        Assert.Equal(whole.Description.Hash, streamed.Description.Hash);
        var (all, random) = (Enumerable.Range(0, whole.Features.Columns).ToArray(), new Random(2));
        AssertColumns(whole.Features, all, expected);
        foreach (var columns in all.GroupBy(_ => random.Next(3)).Select(block => block.ToArray()))
        {
            var block = streamed.Read(columns);
            AssertColumns(block, columns, expected);
            Assert.Equal(block.StoredValues, columns.Sum(column => (long)streamed.NonZeros(column)));
            block.Release();
        }
    }

    private static void AssertColumns(FeatureMatrix matrix, int[] columns, Func<int, int, double> expected) =>
        Assert.Equal(0, RowsOf(matrix).Select((cells, row) => cells.Where((cell, k) => cell != expected(row, columns[k])).Count()).Sum());
}
