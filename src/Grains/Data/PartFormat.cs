using GapSafe.Grains.Blocks;
using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;
using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Grains.Data;

/// <summary>Writes the parts of a matrix, and joins any of them into one block of columns.</summary>
internal static class PartFormat
{
    /// <summary>Some of a problem's columns, with their penalty settings.</summary>
    public static ProblemPart Select(FeatureMatrix columns, int[] ids, PenaltyLayout penalty) =>
        new(columns) { Ids = ids, Groups = Pick(penalty.Groups, ids), GroupWeights = Pick(penalty.GroupWeights, ids), Factors = Pick(penalty.Factors, ids) };

    public static byte[][] WriteLayout(ProblemPart part) => PieceWriter.Pieces(writer => writer
        .WriteArray<int>(part.Ids)
        .WriteOptional(part.Matrix.IsSparse ? Enumerable.Range(0, part.Matrix.Columns).Select(column => part.Matrix.Column(column).Count).ToArray() : null)
        .WriteOptional(part.Groups)
        .WriteOptional(part.GroupWeights)
        .WriteOptional(part.Factors));

    public static byte[][] WriteValues(FeatureMatrix columns) => PieceWriter.Pieces(writer =>
    {
        for (var index = 0; index < columns.Columns; index++)
        {
            ColumnFormat.Write(writer, columns.Column(index));
        }
    });

    /// <summary>Loads the parts with their columns in rising order. It trusts nothing in them, since the kernels do not check their indices.</summary>
    public static ProblemPart Load(StoredMatrix stored, Func<IReadOnlyList<Blob>, PieceReader> open)
    {
        var reader = open([.. stored.Parts.Select(part => part.Layout)]);
        var layouts = stored.Parts.Select(_ => new Layout(reader.ReadArray<int>(), reader.ReadOptional<int>(), reader.ReadOptional<int>(), reader.ReadOptional<double>(), reader.ReadOptional<double>())).ToArray();
        var order = Enumerable.Range(0, stored.Columns).ToArray();
        var ids = Join(layout => layout.Ids) ?? [];
        Array.Sort(ids, order);
        Require(ids[0] >= 0 && !ids.Skip(1).Where((id, before) => id == ids[before]).Any(), "A column is repeated.");

        var counts = Join(layout => layout.Counts);
        Require((stored.Kind == ColumnKind.Sparse) == counts is not null && counts?.Any(count => count < 0 || count > stored.Rows) != true, "A column has no valid length.");
        var values = open([.. stored.Parts.Select(part => part.Values)]);
        var total = counts?.Sum(count => (long)count) ?? (long)stored.Rows * ids.Length;
        Require(Math.DivRem(values.Remaining, stored.Kind.BytesPerValue()) == (total, 0), "The values do not fill the columns.");

        var block = new ProblemPart(Allocate(stored, ids.Length, counts, total))
        {
            Ids = ids[^1] == ids.Length - 1 ? null : ids,
            Groups = Join(layout => layout.Groups),
            GroupWeights = Join(layout => layout.GroupWeights),
            Factors = Join(layout => layout.Factors),
        };
        try
        {
            Fill(block.Matrix, order, values);
            return block;
        }
        catch
        {
            block.Matrix.Release();
            throw;
        }

        T[]? Join<T>(Func<Layout, T[]?> field)
        {
            T[] all = [.. layouts.SelectMany(layout => field(layout) ?? [])];
            Require(all.Length == 0 || all.Length == order.Length, "A part's layout does not match its columns.");
            return all.Length == 0 ? null : Pick(all, order);
        }
    }

    private static FeatureMatrix Allocate(StoredMatrix stored, int columns, int[]? counts, long total)
    {
        if (counts is null)
        {
            return new(ColumnFormat.AllocateDense(stored.Kind, stored.Rows, columns));
        }

        var starts = new LongArray<long>(columns + 1L);
        for (var column = 0; column < columns; column++)
        {
            starts[column + 1] = starts[column] + counts[column];
        }

        return new(new SparseBlock(stored.Rows, starts, new LongArray<int>(total), new LongArray<double>(total)));
    }

    private static void Fill(FeatureMatrix matrix, int[] order, PieceReader reader)
    {
        var places = new int[order.Length];
        for (var place = 0; place < order.Length; place++)
        {
            places[order[place]] = place;
        }

        foreach (var place in places)
        {
            ColumnFormat.Read(reader, matrix.Column(place));
        }
    }

    private static T[]? Pick<T>(T[]? values, int[] indices) => values is null ? null : Array.ConvertAll(indices, index => values[index]);

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    private sealed record Layout(int[] Ids, int[]? Counts, int[]? Groups, double[]? GroupWeights, double[]? Factors);
}
