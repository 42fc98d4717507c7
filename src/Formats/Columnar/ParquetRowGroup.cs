using GapSafe.Formats.Columnar.Pages;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>One primitive column of one row group.</summary>
/// <param name="Values">One for each of Parquet's levels: a null also stands for an empty or absent list.</param>
/// <param name="Definitions">How much of each value's path exists; empty when all of it must.</param>
/// <param name="Repetitions">0 where a value begins a row; empty outside a list.</param>
internal sealed record ParquetLeaf(ColumnValues Values, int[] Definitions, int[] Repetitions);

/// <summary>Decodes the columns of a row group. Parquet.Net only finds them, as it misreads some encodings silently.</summary>
internal sealed class ParquetRowGroup(SourceFile file, Stream stream, ParquetRowGroupReader group)
{
    public ParquetLeaf Read(DataField field, bool spelled)
    {
        var chunk = group.GetMetadata(field)?.MetaData ?? throw new InvalidDataException("a row group lacks it");
        var (convert, element) = (ParquetTypes.Converter(field, spelled), field.SchemaElement!);
        var count = checked((int)chunk.NumValues);
        var definitions = new int[field.MaxDefinitionLevel > 0 ? count : 0];
        var repetitions = new int[field.MaxRepetitionLevel > 0 ? count : 0];
        var (pages, decoder) = (new PageReader(file, stream, chunk), new ValueDecoder(file, element));
        var parts = new List<ColumnValues>();
        ColumnValues? dictionary = null;
        for (var done = 0; done < count;)
        {
            var page = pages.Next(field.MaxRepetitionLevel > 0, field.MaxDefinitionLevel > 0);
            if (page.IsDictionary)
            {
                dictionary = dictionary is null
                    ? convert(decoder.Decode(Encoding.PLAIN, page.Values, page.Count))
                    : throw new InvalidDataException("it has two dictionaries");
                continue;
            }

            if (page.Count > count - done)
            {
                throw new InvalidDataException("its pages hold more values than it claims");
            }

            Levels(page.Repetitions.Span, field.MaxRepetitionLevel, repetitions, done, page.Count);
            var levels = Levels(page.Definitions.Span, field.MaxDefinitionLevel, definitions, done, page.Count);
            var present = levels.IsEmpty ? page.Count : levels.Count(field.MaxDefinitionLevel);
            var values = page.Encoding is Encoding.PLAIN_DICTIONARY or Encoding.RLE_DICTIONARY && present > 0
                ? (dictionary ?? throw NoDictionary()).Pick(RunLengths.Indices(page.Values.Span, present))
                : convert(decoder.Decode(page.Encoding, page.Values, present));
            parts.Add(present == page.Count ? values : values.Pick(Places(levels, field.MaxDefinitionLevel)));
            done += page.Count;
        }

        var rows = field.MaxRepetitionLevel > 0 ? repetitions.AsSpan().Count(0) : count;
        return rows == group.RowCount && repetitions is [] or [0, ..]
            ? new ParquetLeaf(ColumnValues.Join(parts), definitions, repetitions)
            : throw new InvalidDataException($"it has {rows:N0} of {group.RowCount:N0} rows");
    }

    private static InvalidDataException NoDictionary() => new("it lacks its dictionary");

    private static Span<int> Levels(ReadOnlySpan<byte> encoded, int highest, int[] all, int first, int count)
    {
        var levels = highest > 0 ? all.AsSpan(first, count) : [];
        RunLengths.Decode(encoded, int.Log2(highest) + 1, levels);
        return levels.ContainsAnyExceptInRange(0, highest) ? throw new InvalidDataException("a level is too high for its schema") : levels;
    }

    /// <summary>For each level, its place among the values that are present.</summary>
    private static int[] Places(ReadOnlySpan<int> levels, int present)
    {
        var places = new int[levels.Length];
        for (int k = 0, next = 0; k < places.Length; k++)
        {
            places[k] = levels[k] == present ? next++ : ColumnValues.Null;
        }

        return places;
    }
}
