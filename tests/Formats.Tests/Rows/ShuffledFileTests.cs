using System.Text;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using GapSafe.Formats;

namespace GapSafe.Tests.Rows;

/// <summary>Side files whose labelled rows were shuffled, dropped and added to, against the one table that a careful merge gives.</summary>
public sealed class ShuffledFileTests : RawTableTest
{
    private const int Trials = 200;
    private const int People = 60;

    private static readonly Func<int, string>[] Spellings =
    [
        person => $"GSM{1000 + person}",
        person => $"{5_000_000 + (7 * person)}",
        person => $"TCGA-{person:00}-é",
        person => $"{9_007_199_254_740_992 + person}",
        person => $"{2000 + (person / 12)}-{(person % 12) + 1:00}-01",
    ];

    [Fact]
    public void Every_side_file_gives_the_merged_table_or_names_a_repeated_label()
    {
        var refusals = 0;
        for (var seed = 0; seed < Trials; seed++)
        {
            var random = new Random(seed);
            var label = Spellings[random.Next(Spellings.Length)];
            var heading = random.GetItems(["", "sample", "eid", "IID"], 1)[0];
            List<int> Some() => [.. Enumerable.Range(0, People).Where(_ => random.NextDouble() > 0.1).OrderBy(_ => random.Next())];
            List<int>[] files = [Some(), Some(), Some(), Some(), Some()];
            int[] shared = [.. files[0].Where(person => files.All(file => file.Contains(person)))];
            var repeated = random.Next(8) == 0 ? shared[0] : (int?)null;
            files[random.Next(files.Length)].AddRange(repeated is { } twice ? [twice] : []);
            string Saved(int file, string name, Func<int, double> value) =>
                Save(random, heading, name, [.. files[file].Select(label)], [.. files[file].Select(value)]);

            var request = new DataRequest([Saved(0, "a", Feature)])
            {
                TargetFile = Saved(1, "y", Target),
                CovariatesFile = Saved(2, "age", Age),
                Weights = Saved(3, "w", Weight),
                FoldFile = Saved(4, "fold", person => person % 2),
            };
            if (repeated is { } person)
            {
                AssertRefused(request, "is repeated", label(person)[..7]);
                refusals++;
                continue;
            }

            var data = Load(request, threads: 1 + (seed % 2));
            Assert.Equal(shared.Select(one => new[] { Feature(one), Age(one) }), RowsOf(data.Features));
            Assert.Equal(shared.Select(Target), data.Side.Targets.Values);
            Assert.Equal(shared.Select(Weight), data.Side.RowWeights!);
            Assert.Equal(shared.Select(one => one % 2), data.Side.FoldLabels!);
            Assert.Equal(files[0].Count - shared.Length, data.Description.LeftOut?.Sum(some => some.Rows) ?? 0);
        }

        Assert.InRange(refusals, 1, Trials / 4);
    }

    private static double Feature(int person) => person + 0.5;

    private static double Target(int person) => (person * person) - 0.25;

    private static double Age(int person) => 20 + (person % 37);

    private static double Weight(int person) => 1 + (person / 8.0) + (1 / 16.0);

    private static byte[] Feather(string heading, string name, string[] labels, double[] values)
    {
        using var batch = new RecordBatch.Builder()
            .Append(heading, false, new StringArray.Builder().AppendRange(labels).Build())
            .Append(name, false, new DoubleArray.Builder().AppendRange(values).Build())
            .Build();
        using var bytes = new MemoryStream();
        using (var writer = new ArrowFileWriter(bytes, batch.Schema, leaveOpen: true))
        {
            writer.WriteRecordBatch(batch);
            writer.WriteEnd();
        }

        return bytes.ToArray();
    }

    private string Save(Random random, string heading, string name, string[] labels, double[] values)
    {
        string Text(string delimiter, string point = ".", string quote = "", string ending = "\n") => string.Concat(
            labels.Zip(values, (label, value) => $"{quote}{label}{quote}{delimiter}{FormattableString.Invariant($"{value}").Replace(".", point)}{ending}")
                .Prepend($"{quote}{heading}{quote}{delimiter}{name}{ending}"));
        string SheetRow(string label, int row) => Row(row + 2, ("A", label), ("B", values[row]));
        return random.Next(9) switch
        {
            0 => Write(Text(",")),
            1 => Write(Text(";", point: ",", ending: "\r\n")),
            2 => Write([.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(Text("\t"))]),
            3 => Write(Encoding.Latin1.GetBytes(Text(",", quote: "\""))),
            4 => Write(SampleFiles.Gzip(Encoding.UTF8.GetBytes(Text("|")))),
            5 => Write(Text(" ", quote: "\"")),
            6 => Write(Zip(("table.csv", Bytes(Text(","))))),
            7 => Write(Workbook([Row(1, ("A", heading), ("B", name)), .. labels.Select(SheetRow)])),
            _ => Write(Feather(heading.Length > 0 ? heading : "label", name, labels, values)),
        };
    }
}
