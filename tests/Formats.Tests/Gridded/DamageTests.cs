using System.Buffers.Binary;
using System.IO.Compression;
using GapSafe.Formats;
using GapSafe.Formats.Gridded;
using PureHDF.Filters;

namespace GapSafe.Tests.Gridded;

public sealed class DamageTests : GridTests
{
    private const long MostBytes = 256 << 20;

    // Far above any real reading of these files; it only turns an endless loop into a failure.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly uint[] Extremes = [0, 1, 0x7f, 0xffff, 0x100000, 0x7fffffff, 0x80000000, 0xffffffff];

    [Theory]
    [InlineData("classic.nc", 1000)]
    [InlineData("offset64.nc", 500)]
    [InlineData("data64.nc", 500)]
    [InlineData("netcdf4.nc", 300)]
    public async Task A_damaged_file_gives_data_or_a_clear_refusal_in_bounded_memory(string name, int trials)
    {
        var original = await File.ReadAllBytesAsync(Path.Combine(Fixtures, name));
        trials *= int.TryParse(Environment.GetEnvironmentVariable("GAPSAFE_DAMAGE_FACTOR"), out var factor) ? factor : 1;
        var refused = 0;
        for (var seed = 0; seed < trials; seed++)
        {
            await File.WriteAllBytesAsync(Folder[name], Damaged(original, new Random(seed)));
            var (refusal, bytes) = await Task.Run(() => Attempt(Folder[name])).WaitAsync(Patience);
            Assert.True(refusal is null or InputException, $"Seed {seed}: {refusal}");

            // PureHDF asks for what a damaged size claims, up to 2 GB. Granted or not, that ends in a refusal.
            Assert.True(bytes < MostBytes || (name == "netcdf4.nc" && refusal is not null), $"Seed {seed} allocated {bytes:N0} bytes: {refusal}");
            refused += refusal is null ? 0 : 1;
        }

        Assert.InRange(refused, trials / 10, trials * 9 / 10);
    }

    [Theory]
    [InlineData("classic.nc")]
    [InlineData("netcdf4.nc")]
    public void A_truncated_download_is_always_refused(string name)
    {
        var original = File.ReadAllBytes(Path.Combine(Fixtures, name));
        for (var length = original.Length - 4; length > 4; length -= original.Length / 40)
        {
            File.WriteAllBytes(Folder[name], original[..length]);
            Assert.Matches("cut short|claims more than the file holds", Assert.IsType<InputException>(Attempt(Folder[name]).Refusal).Message);
        }
    }

    [Fact]
    public void A_chunk_that_unpacks_beyond_its_size_is_refused()
    {
        using var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            packer.Write(new byte[1 << 20]);
        }

        Assert.Throws<InvalidDataException>(() => new BoundedDeflate().Filter(new FilterInfo(H5FilterFlags.Decompress, [], 1000, packed.ToArray())));
    }

    private static (Exception? Refusal, long Bytes) Attempt(string path)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var request = new DataRequest([path]) { Target = "marked@0,180", Missing = MissingPolicy.Mean, Grid = new() { Detrend = true } };
        var refusal = Record.Exception(() => AssertFinite(DataLoader.Load(request, threads: 1, default)));
        return (refusal, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    private static void AssertFinite(LoadedData data) => Assert.All(
        Enumerable.Range(0, data.Features.Columns).SelectMany(column => data.Features.Column(column).Values.ToArray()),
        value => Assert.True(double.IsFinite(value)));

    private static byte[] Damaged(byte[] original, Random random)
    {
        var bytes = original.ToArray();
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            // Most of an HDF5 file is padding, so an edit starts near a byte that is in use.
            var at = random.Next(bytes.Length - 8);
            at = Math.Min(at + Math.Max(bytes.AsSpan(at).IndexOfAnyExcept((byte)0), 0) + random.Next(4), bytes.Length - 8);
            switch (random.Next(4))
            {
                case 0:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
                case 1:
                    BinaryPrimitives.WriteUInt32BigEndian(bytes.AsSpan(at & ~3), Extremes[random.Next(Extremes.Length)]);
                    break;
                case 2:
                    BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(at), Extremes[random.Next(Extremes.Length)]);
                    break;
                default:
                    original.AsSpan(random.Next(original.Length - 8), 8).CopyTo(bytes.AsSpan(at));
                    break;
            }
        }

        return random.Next(10) == 0 ? bytes[..random.Next(bytes.Length)] : bytes;
    }
}
