namespace GapSafe.Tests;

public sealed class CertificateNoticeTests : CommandTest
{
    [Fact]
    public async Task A_dependent_column_is_named_and_the_result_verifies()
    {
        Change("data.csv", 4, row => X[row][0] - X[row][1], row => Y[row]);
        WriteLines("factors.txt", [0, 0, 1, 1, 0, 1, 1, 1]);

        (await Fit("path ./data.csv --target y --penalty-factors ./factors.txt")).Exits(0, "notice: Left out: unpenalised column \"f4\".");

        Assert.Contains("\"f4\"", (string)Json("model/result.json")["notices"]![0]!, StringComparison.Ordinal);
        await Succeed("verify ./model ./data.csv");
    }

    [Fact]
    public async Task A_column_of_timestamps_is_named_and_verify_agrees_that_nothing_is_proved()
    {
        Change("two.csv", 3, row => 1.7e15 + (1e13 * X[row][3]), row => Y[row] > 1);
        WriteLines("lambdas.txt", [0.01]);

        var fit = await Run("path ./two.csv --target y --no-standardize --lambda-file ./lambdas.txt --no-report --out ./model");

        fit.Exits(Client.Shell.ExitCode.NotConverged, "warning: Some steps cannot be proved: the scale of column \"f3\"");
        (await Run("verify ./model ./two.csv")).Exits(fit.ExitCode, "as the result says");
    }

    [Fact]
    public async Task A_column_that_gives_the_class_away_is_named_in_the_refusal()
    {
        Change("two.csv", 5, row => Y[row], row => Y[row] > 1);
        WriteLines("factors.txt", [1, 1, 1, 1, 1, 0, 1, 1]);

        (await Run("cv ./two.csv --target y --penalty-factors ./factors.txt")).Exits(2, "separated by unpenalised column \"f5\"");
    }

    private void Change(string table, int column, Func<int, double> value, Func<int, object> target)
    {
        for (var row = 0; row < Rows; row++)
        {
            X[row][column] = value(row);
        }

        WriteTable(table, "y", target);
    }
}
