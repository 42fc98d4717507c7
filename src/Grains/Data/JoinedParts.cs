using GapSafe.Grains.Blocks;
using GapSafe.Kernels;
using GapSafe.Matrices.Dense;
using GapSafe.Matrices.Sparse;
using GapSafe.Scans;

namespace GapSafe.Grains.Data;

/// <summary>Stored parts as one block, with their columns in rising order. It trusts nothing in them, since the kernels do not check their indices.</summary>
internal sealed class JoinedParts
{
    private readonly StoredMatrix stored;
    private readonly Func<IReadOnlyList<Blob>, PieceReader> open;

    /// <summary>For each column of the block, its place among the parts' columns.</summary>
    private readonly int[] order;
    private readonly Layout layout;
    private readonly long entries;

    /// <summary>Reads the parts' layouts, and none of their values.</summary>
    public JoinedParts(StoredMatrix stored, Func<IReadOnlyList<Blob>, PieceReader> open)
    {
        (this.stored, this.open) = (stored, open);
        var reader = open([.. stored.Parts.Select(part => part.Layout)]);
        var layouts = Array.ConvertAll(stored.Parts, _ => Layout.Read(reader));
        order = [.. Enumerable.Range(0, stored.Columns)];
        var ids = Join(part => part.Ids) ?? [];
        Array.Sort(ids, order);
        Require(ids[0] >= 0 && !ids.Skip(1).Where((id, before) => id == ids[before]).Any(), "A column is repeated.");

        layout = new(ids, Join(part => part.Counts), Join(part => part.Groups), Join(part => part.GroupWeights), Join(part => part.Factors));
        var counts = layout.Counts;
        var areValid = counts?.Any(count => count < 0 || count > stored.Rows) != true;
        Require((stored.Kind == ColumnKind.Sparse) == counts is not null && areValid, "A column has no valid length.");
        entries = counts?.Sum(count => (long)count) ?? (long)stored.Rows * ids.Length;
        Require(Math.DivRem(ValueBytes, stored.Kind.BytesPerValue()) == (entries, 0), "The values do not fill the columns.");

        T[]? Join<T>(Func<Layout, T[]?> field)
        {
            T[] all = [.. layouts.SelectMany(part => field(part) ?? [])];
            Require(all.Length == 0 || all.Length == order.Length, "A part's layout does not match its columns.");
            return all.Length == 0 ? null : PartFormat.Pick(all, order);
        }
    }

    public long ValueBytes => stored.Parts.Sum(part => part.Values.Length);

    /// <summary>The bytes of the 16-bit copy that scans make of dense values.</summary>
    public long CopyBytes => layout.Counts is null ? CoarseCopy.Length(stored.Rows, order.Length) * sizeof(short) : 0;

    /// <summary>Reads the block into memory.</summary>
    public ProblemPart Load() => Filled(Over(ValueRoom.Memory, ValueRoom.Memory));

    /// <summary>The block over whatever its room holds.</summary>
    public ProblemPart Over(ValueRoom values, ValueRoom copy) => new(Allocate(values, copy))
    {
        Ids = layout.Ids[^1] == layout.Ids.Length - 1 ? null : layout.Ids,
        Groups = layout.Groups,
        GroupWeights = layout.GroupWeights,
        Factors = layout.Factors,
    };

    /// <summary>Reads the values into a block, or releases it.</summary>
    public ProblemPart Filled(ProblemPart block)
    {
        var places = new int[order.Length];
        for (var place = 0; place < order.Length; place++)
        {
            places[order[place]] = place;
        }

        try
        {
            var reader = open([.. stored.Parts.Select(part => part.Values)]);
            Array.ForEach(places, place => ColumnFormat.Read(reader, block.Matrix.Column(place)));
            return block;
        }
        catch
        {
            block.Matrix.Release();
            throw;
        }
    }

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    private FeatureMatrix Allocate(ValueRoom values, ValueRoom copy)
    {
        var (rows, columns) = (stored.Rows, order.Length);
        if (layout.Counts is not { } counts)
        {
            var coarse = new CoarseCopy(rows, columns, copy.Take<short>(CoarseCopy.Length(rows, columns)));
            return new(ColumnFormat.AllocateDense(stored.Kind, rows, columns, values, coarse));
        }

        var starts = new LongArray<long>(columns + 1L);
        for (var column = 0; column < columns; column++)
        {
            starts[column + 1] = starts[column] + counts[column];
        }

        var numbers = values.Take<double>(entries);
        return new(new SparseBlock(rows, starts, values.Take<int>(entries), numbers));
    }

    private sealed record Layout(int[] Ids, int[]? Counts, int[]? Groups, double[]? GroupWeights, double[]? Factors)
    {
        public static Layout Read(PieceReader reader) => new(
            reader.ReadArray<int>(), reader.ReadOptional<int>(), reader.ReadOptional<int>(), reader.ReadOptional<double>(), reader.ReadOptional<double>());
    }
}
