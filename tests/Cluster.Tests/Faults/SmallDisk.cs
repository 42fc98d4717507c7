using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

/// <summary>A small file system in memory, to which the cluster's state and blocks are moved so that it can really be filled.</summary>
internal sealed class SmallDisk(LocalCluster cluster, string mount) : IAsyncDisposable
{
    private string Filler => Path.Combine(mount, "filler");

    public static async Task<SmallDisk> Under(LocalCluster cluster)
    {
        var mount = Directory.CreateDirectory(Path.Combine(cluster.Root, "small")).FullName;
        var mounting = Environment.IsPrivilegedProcess ? await Tool.Run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", mount]) : null;
        Skip.If(mounting?.ExitCode != 0, "Filling a disk needs root, with the right to mount one.");
        var disk = new SmallDisk(cluster, mount);
        try
        {
            (await Tool.Run(["chown", $"--reference={cluster.Root}/postgres", mount])).Succeeded();
            await cluster.Sql($"CREATE TABLESPACE small LOCATION '{mount}'");

            // Rewriting leaves no free space inside the tables either.
            await cluster.Sql("VACUUM FULL blocks, grain_state");
            await disk.MoveTables("small");
            return disk;
        }
        catch
        {
            await Tool.Run(["umount", "--lazy", mount]);
            throw;
        }
    }

    public async Task Fill() => Assert.Contains("No space left", (await Tool.Run(["dd", "if=/dev/zero", $"of={Filler}", "bs=4096", "count=8192"], ("LC_ALL", "C"))).Error);

    public void Free() => File.Delete(Filler);

    public async ValueTask DisposeAsync()
    {
        try
        {
            Free();
            await MoveTables("pg_default");
            await cluster.Sql("DROP TABLESPACE small");
        }
        finally
        {
            (await Tool.Run(["umount", "--lazy", mount])).Succeeded();
        }
    }

    private async Task MoveTables(string tablespace)
    {
        await cluster.Sql($"ALTER TABLE blocks SET TABLESPACE {tablespace}");
        await cluster.Sql($"ALTER TABLE grain_state SET TABLESPACE {tablespace}");
    }
}
