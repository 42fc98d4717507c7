namespace GapSafe.Tests;

/// <summary>What earlier releases stored, from tests/Fixtures. Opening a store changes it, so tests get only copies.</summary>
internal static class ReleasedFiles
{
    /// <summary>Copies all that the release with version 1 of every format wrote.</summary>
    public static ScratchFolder CopyVersion1()
    {
        var source = Path.Combine(Repository.Root, "tests", "Fixtures", "v1");
        var copy = new ScratchFolder();
        foreach (var file in Directory.EnumerateFiles(source, "*", SearchOption.AllDirectories))
        {
            var target = copy[Path.GetRelativePath(source, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(file, target);
        }

        return copy;
    }
}
