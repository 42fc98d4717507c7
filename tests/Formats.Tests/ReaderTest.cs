using GapSafe.Formats;

namespace GapSafe.Tests;

/// <summary>Writes a test's files, loads them, and turns the result into plain arrays.</summary>
public abstract class ReaderTest : IDisposable
{
    private readonly ScratchFolder folder = new();
    private int written;

    private protected string Root => folder.Root;

    public void Dispose()
    {
        folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static LoadedData Load(DataRequest request, int threads = 1) => DataLoader.Load(request, threads, CancellationToken.None);

    private protected static NewData LoadNew(string path, LoadedData fitted) => DataLoader.LoadNew(new([path]), fitted.Description.Preprocessing, 1, CancellationToken.None);

    private protected static double[][] RowsOf(FeatureMatrix matrix)
    {
        double[][] rows = [.. Enumerable.Range(0, matrix.Rows).Select(_ => new double[matrix.Columns])];
        for (var index = 0; index < matrix.Columns; index++)
        {
            var values = matrix.Column(index).Values;
            var places = matrix.Column(index).Rows;
            for (var k = 0; k < values.Length; k++)
            {
                Assert.True(places.IsEmpty || k == 0 || places[k] > places[k - 1]);
                rows[places.IsEmpty ? k : places[k]][index] = values[k];
            }
        }

        GC.KeepAlive(matrix);
        return rows;
    }

    private protected static string[] NamesOf(LoadedData data) => [.. FeatureNames.Of(data.Description.Preprocessing)];

    private protected static void AssertRefused(DataRequest request, params string[] parts) => AssertRefused(() => Load(request), parts);

    private protected static void AssertRefused(Func<object> read, params string[] parts)
    {
        var message = Assert.Throws<InputException>(read).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    private protected string Write(string text) => Write(System.Text.Encoding.UTF8.GetBytes(text));

    private protected string Write(byte[] bytes)
    {
        var path = folder[$"file-{Interlocked.Increment(ref written)}"];
        File.WriteAllBytes(path, bytes);
        return path;
    }

    private protected DataRequest Table(string text, string target = "y") => new([Write(text)]) { Target = target };

    private protected DataRequest Matrix(byte[] bytes, int rows) => new([Write(bytes)]) { TargetFile = Write(string.Join('\n', Enumerable.Range(1, rows))) };
}
