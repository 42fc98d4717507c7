using System.Text;
using GapSafe.Formats;
using GapSafe.Tests.Text;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests;

public sealed class DamagedFileTests : ReaderTest
{
    private const long MemoryCap = 400 << 20;
    private const string Csv = "Title\n,y,a,\"b, c\",d\n0,1,0.5,\"x\ny\",TRUE\n1,2,NA,z,FALSE\n2,3,-1e3,z,TRUE\n";

    private static readonly TimeSpan TimeCap = TimeSpan.FromMinutes(2);
    private static readonly int Trials = int.TryParse(Environment.GetEnvironmentVariable("GAPSAFE_DAMAGE_TRIALS"), out var trials) ? trials : 300;
    private static readonly byte[] Telling = [.. "\0\r\n\t \",;:#.-e0919(),'"u8, 0x7F, 0x80, 0xFF];

    [Theory]
    [InlineData("csv")]
    [InlineData("spaced")]
    [InlineData("utf-16")]
    [InlineData("gzip")]
    [InlineData("libsvm")]
    [InlineData("xz")]
    [InlineData("bzip2")]
    [InlineData("npy")]
    [InlineData("zip")]
    [InlineData("csc")]
    [InlineData("csr")]
    [InlineData("coo")]
    [InlineData("pairs")]
    [InlineData("list")]
    [InlineData("targets")]
    [InlineData("new")]
    public Task A_damaged_file_gives_a_sound_result_or_a_clear_refusal(string kind) => Task.Run(() =>
    {
        var refused = 0;
        var (clean, targets) = (Table(Csv) with { Missing = MissingPolicy.Mean }, Write("1\n2\n3\n"));
        Assert.InRange(Read(kind, bytes => bytes, clean, targets).Rows, 2, 3);
        for (var seed = 0; seed < Trials; seed++)
        {
            var (random, before) = (new Random(seed), GC.GetAllocatedBytesForCurrentThread());
            var fault = Record.Exception(() =>
            {
                var matrix = Read(kind, bytes => Damage(bytes, random), clean, targets);
                Assert.InRange(matrix.Bytes, 0, MemoryCap);
                Assert.True(matrix.Columns > 10_000 || RowsOf(matrix).All(row => row.All(double.IsFinite)));
                matrix.Release();
            });
            Assert.True(fault is null or InputException, $"Seed {seed}: {fault}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MemoryCap);
            refused += fault is null ? 0 : 1;
        }

        Assert.InRange(refused, Trials / 10, Trials);
    }).WaitAsync(TimeCap);

    private static byte[] Damage(byte[] valid, Random random)
    {
        var bytes = valid.ToList();
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = random.Next(bytes.Count);
            var run = random.Next(1, Math.Min(12, bytes.Count - at) + 1);
            Action[] changes =
            [
                () => bytes[at] ^= (byte)(1 << random.Next(8)),
                () => bytes[at] = Telling[random.Next(Telling.Length)],
                () => bytes[at] = Telling[random.Next(Telling.Length)],
                () => bytes.InsertRange(at, Enumerable.Repeat(Telling[random.Next(Telling.Length)], run)),
                () => bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, run)),
                () => bytes.RemoveRange(at, run),
                () => bytes.RemoveRange(at, bytes.Count - at),
            ];
            changes[random.Next(changes.Length)]();
        }

        return [.. bytes];
    }

    private FeatureMatrix Read(string kind, Func<byte[], byte[]> damage, DataRequest clean, string targets)
    {
        string Text(string text) => Write(damage(Encoding.UTF8.GetBytes(text)));
        DataRequest OfMatrix(byte[] bytes) => new([Write(bytes)]) { TargetFile = targets, Missing = MissingPolicy.Mean };
        var arrays = SparseArrays(kind == "zip" ? "csc" : kind, 3, 3, kind == "coo" ? [0, 2, 2, 1] : [0, 1, 3, 4], [1, 0, 2, 1], [1, 2, 3, 4]);

        // Damage from outside an archive only meets its checksum, so the arrays are also damaged within it.
        byte[] Inside() => damage([0, 1, 2, 3, 4]).Sum(value => value) % arrays.Length is var chosen ? Npz(arrays.Select((array, index) => index == chosen ? (array.Name, damage(array.Bytes)) : array)) : [];

        return kind == "new" ? LoadNew(Text(Csv), Load(clean)).Features : Load(kind switch
        {
            "csv" => clean with { Paths = [Text(Csv)] },
            "spaced" => clean with { Paths = [Text("# y a b\n1  0,5 \"p q\"\n2\t7 r\n3 ? r \n")], Missing = MissingPolicy.DropRows },
            "utf-16" => clean with { Paths = [Write(damage([0xFF, 0xFE, .. Encoding.Unicode.GetBytes(Csv)]))] },
            "gzip" => clean with { Paths = [Write(damage(Gzip(Encoding.UTF8.GetBytes(Csv))))] },
            "libsvm" => new DataRequest([Text("# note\n+1 qid:3 1:0.5 7:2e1\n-1\n1 4:1 2:-3 # end\n")]),
            "xz" => new DataRequest([Write(damage(Convert.FromBase64String(LibSvmTests.Xz)))]),
            "bzip2" => new DataRequest([Write(damage(Convert.FromBase64String(LibSvmTests.Bzip2)))]),
            "npy" => OfMatrix(damage(Npy<double>("<f8", "3, 2", [1, 2, 3, 4, 5, 6], fortran: true))),
            "zip" => OfMatrix(damage(Npz(arrays, compressed: true))),
            "pairs" => clean with { GroupsFile = Text("feature,group\na,1\n\"b, c\",2\nd,1\n"), GroupWeightsFile = Text("2,0.5\n1,3.5\n") },
            "list" => clean with { PenaltyFactorsFile = Text("f\n1\n0,5\ninf\n"), FoldFile = Text("\"\",\"x\"\n\"1\",1\n\"2\",2\n\"3\",1\n") },
            "targets" => clean with { Target = null, TargetFile = Text(",p,q\nu,1,2\nv,3,NA\nw,5,6\n") },
            _ => OfMatrix(Inside()),
        }).Features;
    }
}
