using GapSafe.Formats.Storage;
using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Tests.Storage;

public sealed class SparseStoreTests
{
    private const int Rows = 6000;
    private const int Width = 900;

    [Theory]
    [InlineData(1_800_000, false, true), InlineData(1_800_000, true, false), InlineData(1_200_000, false, false), InlineData(0, false, false)]
    public void Columns_are_the_same_from_memory_and_from_scratch_space(long expected, bool reversed, bool staysInMemory)
    {
        using var scratch = new ByteStore();
        var store = new SparseStore("data", scratch);
        store.Expect(expected);
        for (var row = 0; row < Rows; row++)
        {
            store.Add([.. Enumerable.Range(0, Width / 3).Select(k => (3 * k) + (row % 3)).Select(column => new Entry(0, column, (row * Width) + column))], row);
        }

        store.Complete(Rows, Width);
        int[] columns = [.. Enumerable.Range(0, Width).Where(column => column % 100 != 0).OrderBy(column => reversed ? -column : column)];
        var matrix = store.Take(columns);

        Assert.Equal(staysInMemory, scratch.Length < 100_000);
        Assert.Equal(matrix.StoredValues, ((SparseBlock)matrix.Blocks[0]).Values.Length);
        Assert.All(columns, (column, position) =>
        {
            int[] rows = [.. Enumerable.Range(0, Rows / 3).Select(k => (3 * k) + (column % 3))];
            Assert.Equal(rows, matrix.Column(position).Rows);
            Assert.Equal(Array.ConvertAll(rows, row => (double)(row * Width) + column), matrix.Column(position).Values);
        });
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4), InlineData(5), InlineData(6)]
    public void Pages_are_rewritten_in_any_order_of_pieces(int seed)
    {
        var random = new Random(seed);
        int[] values = [.. Enumerable.Range(0, random.Next(100_000, 500_000))];
        var pages = new ResidentPages<int>(new LongArray<int>(values.Length));
        var stored = pages.Append(values);
        int[] cuts = [.. Enumerable.Range(0, 1 << (2 * seed)).Select(_ => random.Next(values.Length)).Append(0).Append(values.Length).Order()];
        var pieces = cuts.Zip(cuts.Skip(1), (start, end) => values[start..end]).Where(piece => piece.Length > 0 && random.Next(10) > 0).ToArray();
        random.Shuffle(pieces);

        var (cells, written) = (pages.BeginRewrite(), 0);
        foreach (var piece in pieces)
        {
            pages.Vacate(written + piece.Length);
            stored.Read(piece[0], cells.Slice(written, piece.Length));
            written += piece.Length;
        }

        Assert.Equal([.. pieces.SelectMany(piece => piece)], cells.Slice(0, written));
    }
}
