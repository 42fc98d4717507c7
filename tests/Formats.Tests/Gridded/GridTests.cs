using GapSafe.Formats;

namespace GapSafe.Tests.Gridded;

/// <summary>What the tests of gridded studies share: a folder to write files into, and short ways to load them.</summary>
public abstract class GridTests : IDisposable
{
    private int written;

    internal static string Fixtures { get; } = Path.Combine(Repository.Root, "tests", "Formats.Tests", "Gridded", "Fixtures");

    internal ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static LoadedData Load(DataRequest request) => DataLoader.Load(request, threads: 2, CancellationToken.None);

    internal static string Refusal(DataRequest request) => Assert.Throws<InputException>(() => Load(request)).Message;

    internal static string[] Names(LoadedData data) => [.. data.Description.Preprocessing.Columns];

    internal static double[] Column(LoadedData data, string name) => data.Features.Column(Array.IndexOf(Names(data), name)).Values.ToArray();

    internal static void AssertNear(IEnumerable<double> expected, IEnumerable<double> actual) => Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) < 1e-9);

    internal string[] Write(params GridFile[] files) => [.. files.Select(file => file.Write(Folder[$"{file.Variable}-{written++}.nc"]))];

    /// <summary>A study of the first file's variable at latitude 0 and longitude 0.</summary>
    internal DataRequest Request(params GridFile[] files) => new(Write(files)) { Target = $"{files[0].Variable}@0,0" };
}
