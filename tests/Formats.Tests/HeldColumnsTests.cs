using GapSafe.Formats;

namespace GapSafe.Tests;

public sealed class HeldColumnsTests : ReaderTest
{
    [Theory]
    [InlineData(8, 1000)]
    [InlineData(1, 5)]
    public void The_held_columns_give_the_hash_path_and_predictions_of_the_whole_matrix(int valuesInRow, int distinct)
    {
        var request = new DataRequest([Write(Hashed(100_000, valuesInRow, distinct))]);
        var (whole, narrow) = (Load(request), Narrowed(request));
        var options = new FitOptions { LambdaCount = 8, Threads = 1 };

        var expected = SparseRegression.FitPath(whole.Dataset, options);
        var path = narrow.Held!.Widened(SparseRegression.FitPath(narrow.Dataset, options));

        Assert.Equal((whole.Description.Hash, whole.Description.Features), (narrow.Description.Hash, narrow.Description.Features));
        Assert.Equal(NamesOf(whole), NamesOf(narrow));
        Assert.Equal(expected.Steps.Select(step => step.Lambda), path.Steps.Select(step => step.Lambda));
        Assert.Equal(expected.Steps.Select(step => step.Features), path.Steps.Select(step => step.Features));
        Assert.Equal(expected.Steps.Select(step => step.Coefficients), path.Steps.Select(step => step.Coefficients));

        // The new rows lack most of the model's columns.
        var few = Write(string.Join('\n', File.ReadLines(request.Paths[0]).Take(3)));
        var rows = DataLoader.LoadNew(new([few]), narrow.Description.Preprocessing, 1, CancellationToken.None, path.Steps);
        Assert.Equal(expected.Predict(LoadNew(few, whole).Features, ^1), rows.Held!.Narrowed(path).Predict(rows.Features, ^1));
    }

    [Fact]
    public void Memory_follows_the_columns_that_hold_a_value()
    {
        var request = new DataRequest([Write(Hashed(1 << 24, 25, 1000))]);
        var before = GC.GetAllocatedBytesForCurrentThread();

        var data = Narrowed(request);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
        Assert.InRange(data.Features.Bytes, 0, 100_000);
        Assert.Equal(1 << 24, data.Description.Features);
    }

    [Fact]
    public void Messages_and_groups_go_by_the_numbers_in_the_file()
    {
        AssertRefused(() => Narrowed(new([Write("1 5:1 900000:nan\n2 7:1\n")])), "\"x900000\"");
        Assert.Null(Narrowed(new([Write("1 5:1 90000:1\n2 7:1\n")]) { GroupSize = 10 }).Held);
    }

    private static LoadedData Narrowed(DataRequest request) => DataLoader.Load(request, 1, CancellationToken.None, narrowedFor: []);

    /// <summary>Forty rows of LIBSVM, of which the first has the last column.</summary>
    private static string Hashed(int width, int valuesInRow, int distinct)
    {
        var random = new Random(1);
        int[] columns = [.. Enumerable.Range(0, distinct).Select(_ => random.Next(1, width))];
        string Pairs() =>
            string.Join(' ', random.GetItems(columns, valuesInRow).Distinct().Select(column => $"{column}:{random.Next(1, 99)}"));
        return string.Concat(Enumerable.Range(0, 40).Select(row => $"{random.Next(100)} {Pairs()}{(row == 0 ? $" {width}:1" : "")}\n"));
    }
}
