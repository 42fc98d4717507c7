using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>What a GEO series matrix says of its samples, as a table with a row for each.</summary>
internal sealed class SeriesSamples(string path)
{
    private const string Prefix = "!Sample_";
    private const string Accession = "geo_accession";
    private const string Characteristics = "characteristics_ch";

    private readonly List<(string Key, string[] Texts)> lines = [];
    private long letters;

    /// <summary>Takes the fields of a line above the table.</summary>
    public void Add(string[] fields)
    {
        var key = fields[0].StartsWith(Prefix, StringComparison.Ordinal) ? fields[0][Prefix.Length..] : "";
        if (key is Accession or "title" or "source_name_ch1" || key.StartsWith(Characteristics, StringComparison.Ordinal))
        {
            letters += fields.Sum(field => field.Length + (long)IntPtr.Size);
            lines.Add(letters <= Limits.SideFileBytes ? (key, fields[1..]) : throw TooMany());
        }
    }

    /// <summary>The notes on the samples that head the table's columns, in that order.</summary>
    public RawTable Table(string[] samples, ByteStore scratch)
    {
        var notes = new OrderedDictionary<string, string?[]> { [Accession] = samples };
        var places = Places(samples);
        foreach (var (key, texts) in lines.Where(line => line.Key != Accession))
        {
            // Samples list only the characteristics that they have, so one line may mix several.
            for (var sample = 0; sample < samples.Length; sample++)
            {
                if (texts.ElementAtOrDefault(places[sample]) is { Length: > 0 } text)
                {
                    var (name, value) = Split(key, text);
                    FreeColumn(notes, name, sample)[sample] = value;
                }
            }
        }

        RawColumn[] columns = [.. notes.Select((note, slot) => new RawColumn(note.Key, slot)
        {
            IsRowLabels = slot == 0,
            Texts = TextColumn.Of(note.Value.Select(text => text ?? "")),
        })];
        var store = new DenseStore<double>(path, columns.Length, scratch);
        store.AddColumns(samples.Length, columns.Select(column =>
            Array.ConvertAll(notes[column.Name], text => CellText.Number(text ?? "") ?? column.Words.Cell(text!))));
        return new RawTable(path, store, columns) { RowPlace = row => $"sample {InputFile.Quote(samples[row])}" };
    }

    private static (string Name, string Value) Split(string key, string text)
    {
        if (!key.StartsWith(Characteristics, StringComparison.Ordinal)
            || text.Split(':', 2, StringSplitOptions.TrimEntries) is not [[_, ..] name, var value])
        {
            return (key, text);
        }

        var channel = key[Characteristics.Length..];
        return (channel == "1" ? name : $"{name}_ch{channel}", value);
    }

    /// <summary>Where the lines above the table have each of its samples.</summary>
    private int[] Places(string[] samples)
    {
        var listed = lines.Find(line => line.Key == Accession).Texts;
        if (lines.Exists(line => line.Texts.Length > (listed ?? samples).Length))
        {
            throw InputFile.Damaged(path, "a line describes more samples than the file has");
        }

        var places = listed is null ? null : new NameIndex(listed);
        return [.. samples.Select((sample, position) => places is null
            ? position
            : places.Find(sample) ?? throw InputFile.Damaged(path, $"{Prefix}{Accession} does not list {InputFile.Quote(sample)} once"))];
    }

    /// <summary>A characteristic that a sample has twice goes on in a column with a number after its name.</summary>
    private string?[] FreeColumn(OrderedDictionary<string, string?[]> notes, string name, int sample)
    {
        var (free, samples) = (name, notes[Accession].Length);
        for (var copy = 2; notes.GetValueOrDefault(free)?[sample] is not null; copy++)
        {
            free = copy <= Limits.Levels ? $"{name}_{copy}" : throw TooMany();
        }

        return notes.TryGetValue(free, out var texts) ? texts
            : (notes.Count + 1L) * samples * IntPtr.Size <= Limits.SideFileBytes ? notes[free] = new string?[samples]
            : throw TooMany();
    }

    private InputException TooMany() =>
        new($"{path} gives its samples too many characteristics.", $"Remove the lines of {Prefix}{Characteristics}1 that are not needed.");
}
