using GapSafe.Tests.Text;

namespace GapSafe.Tests;

public sealed class DamagedTableTests : RawTableTest
{
    private const long MemoryCap = 400 << 20;

    // PureHDF reserves an array of any claimed length, which it never touches as the file ends first.
    private const long UntouchedReserve = int.MaxValue;

    private static readonly TimeSpan TimeCap = TimeSpan.FromMinutes(1);
    private static readonly int Trials =
        int.TryParse(Environment.GetEnvironmentVariable("GAPSAFE_DAMAGE_TRIALS"), out var trials) ? trials : 150;
    private static readonly int[] Lengths = [0, -1, -8, 1 << 16, 1 << 24, 1 << 30, int.MaxValue - 100, int.MinValue];

    [Theory]
    [InlineData("study.xlsx", true)]
    [InlineData("study.xls", false)]
    [InlineData("parts of study.xlsx", false)]
    [InlineData("deltas.parquet", false)]
    [InlineData("duckdb.parquet", false)]
    [InlineData("lz4.feather", false)]
    [InlineData("zstd.feather", false)]
    [InlineData("plain.arrows", false)]
    [InlineData("dense.h5ad", false)]
    [InlineData("csr.h5ad", false)]
    [InlineData("csc.h5ad", false)]
    [InlineData("records.h5ad", false)]
    [InlineData("zip", true)]
    [InlineData("mtx", false)]
    [InlineData("geo", false)]
    public Task Damage_gives_a_table_or_a_refusal_within_the_caps(string kind, bool hasChecksum) => Task.Run(() =>
    {
        var valid = Valid(kind);
        var (clean, refused) = (Read(valid), 0);
        var cap = MemoryCap + (kind.EndsWith(".h5ad", StringComparison.Ordinal) ? UntouchedReserve : 0);
        for (var seed = 0; seed < Trials; seed++)
        {
            var (random, before) = (new Random(seed), GC.GetAllocatedBytesForCurrentThread());
            var path = Write(kind.StartsWith("parts", StringComparison.Ordinal) ? DamageWithin(valid, random) : Damage(valid, random));
            var fault = Record.Exception(() =>
            {
                var table = Read(path, null, streaming: seed % 2 == 0);
                if (hasChecksum)
                {
                    Assert.Equal(clean.Columns.Values, table.Columns.Values);
                }
            });
            var allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.True(fault is null or InputException, $"Seed {seed}: {fault}");
            Assert.True(allocated <= cap, $"Seed {seed}: {allocated:N0} bytes. {fault}");
            refused += fault is null ? 0 : 1;
            File.Delete(path);
        }

        Assert.InRange(refused, Trials / 10, Trials);
    }).WaitAsync(TimeCap);

    private static byte[] Valid(string kind) => kind switch
    {
        "zip" => Zip(("t.csv", Bytes("y,a\n1,2\n3,4\n5,6\n"))),
        "mtx" => Bytes("%%MatrixMarket matrix coordinate real symmetric\n%\n30 30 3\n1 1 0.5\n20 3 -1e3\n30 29 7\n"),
        "geo" => Bytes(SeriesMatrixTests.Series.Replace('|', '\t')),
        _ => Fixture(kind.Split(' ')[^1]),
    };

    private static byte[] Damage(byte[] valid, Random random)
    {
        if (random.Next(6) == 0)
        {
            return valid[..random.Next(valid.Length)];
        }

        // Most of an HDF5 or .xls file is padding, so the damage begins at bytes that are in use.
        var bytes = valid.ToArray();
        int[] used = [.. Enumerable.Range(0, bytes.Length - sizeof(int)).Where(at => bytes[at] is not (0 or 0xFF))];
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = used[random.Next(used.Length)];
            if (random.Next(2) == 0)
            {
                bytes[at] ^= (byte)(1 << random.Next(8));
            }
            else
            {
                BitConverter.TryWriteBytes(bytes.AsSpan(at), Lengths[random.Next(Lengths.Length)]);
            }
        }

        return bytes;
    }

    /// <summary>Damage from outside an archive only meets its checksums.</summary>
    private static byte[] DamageWithin(byte[] zip, Random random)
    {
        var parts = Unzip(zip);
        var chosen = random.Next(parts.Length);
        parts[chosen].Bytes = Damage(parts[chosen].Bytes, random);
        return Zip(parts);
    }
}
