using CsCheck;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Matrices.Sparse;
using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Tests.Grains;

public sealed class StoredDataTests
{
    private static readonly PenaltyLayout Penalty = PenaltyLayout.From(3, [5, 8, 5], null, [1, 2, 3]);

    // Columns 0 and 2 form a group, and column 2 fills every row.
    private static readonly ProblemPart[] Parts =
    [
        PartFormat.Select(FeatureMatrix.FromSparseColumns(3, [0, 1, 4], [2, 0, 1, 2], [10, 30, 31, 32]), [0, 2], Penalty),
        PartFormat.Select(FeatureMatrix.FromSparseColumns(3, [0, 2], [0, 1], [20, 21]), [1], Penalty),
    ];

    [Fact]
    public void Parts_join_with_their_columns_in_rising_order()
    {
        var block = Load(Layouts(), Values());
        var sparse = (SparseBlock)block.Matrix.Blocks[0];

        Assert.Null(block.Ids);
        Assert.Equal([0, 1, 0], block.Groups!);
        Assert.Equal([1, 2, 3], block.Factors!);
        Assert.Equal([0, 1, 3, 6], sparse.ColumnStarts.Slice(0, 4).ToArray());
        Assert.Equal([2, 0, 1, 0, 1, 2], sparse.RowIndices.Slice(0, 6).ToArray());
        Assert.Equal([10, 20, 21, 30, 31, 32], sparse.Values.Slice(0, 6).ToArray());
    }

    [Fact]
    public void A_malformed_part_is_refused_or_has_only_rows_that_the_kernels_may_read() => Gen.Select(Gen.Int[0, 3], Gen.Int[0, 999], Gen.Byte).Sample(
        (blob, place, value) =>
        {
            var (layouts, values) = (Layouts(), Values());
            var bytes = layouts.Concat(values).ElementAt(blob);
            bytes[place % bytes.Length] = value;

            var error = Record.Exception(() =>
            {
                var matrix = (SparseBlock)Load(layouts, values).Matrix.Blocks[0];
                Assert.Equal(6, matrix.StoredValues);
                Assert.All(matrix.RowIndices.Slice(0, 6).ToArray(), row => Assert.InRange(row, 0, 2));
            });
            Assert.True(error is null or InvalidDataException, $"{error}");
        },
        seed: "0000000000000",
        iter: 3000);

    [Fact]
    public void A_count_cannot_claim_more_than_the_bytes_hold() =>
        Assert.Throws<InvalidDataException>(() => new PieceReader(PieceWriter.Pieces(writer => writer.Write(int.MaxValue).Write(1.0))).ReadArray<double>());

    [Fact]
    public void Values_may_straddle_pieces()
    {
        var values = Enumerable.Range(0, 1_200_000).Select(index => index / 3.0).ToArray();

        var pieces = PieceWriter.Pieces(writer => writer.Write(true).WriteArray<double>(values));

        Assert.Equal([BlockId.MaxBytes, BlockId.MaxBytes, 9_600_005 - (2 * BlockId.MaxBytes)], pieces.Select(piece => piece.Length));
        Assert.True(new PieceReader(pieces).ReadOptional<double>().AsSpan().SequenceEqual(values));
    }

    [Fact]
    public void A_blocks_name_is_its_SHA_256() =>
        Assert.Equal("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", BlockId.Of("abc"u8).ToString());

    private static byte[][] Layouts() => [.. Parts.Select(part => PartFormat.WriteLayout(part).Single())];

    private static byte[][] Values() => [.. Parts.Select(part => PartFormat.WriteValues(part.Matrix).Single())];

    private static ProblemPart Load(byte[][] layouts, byte[][] values)
    {
        var store = layouts.Concat(values).ToDictionary(content => BlockId.Of(content));
        var parts = Parts.Select((part, index) => new MatrixPart(Blob.Of([layouts[index]]), Blob.Of([values[index]]), part.Matrix.Columns));
        return new JoinedParts(new(3, ColumnKind.Sparse, [.. parts]), blobs => new([.. blobs.Select(blob => store[blob.Blocks[0]])])).Load();
    }
}
