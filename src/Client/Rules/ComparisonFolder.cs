using GapSafe.Formats.Report;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Rules;

/// <summary>The files of a comparison. They replace nothing but those of an earlier one.</summary>
internal static class ComparisonFolder
{
    private const string RunsFile = "rules.csv";
    private const string ActiveFile = "active.csv";

    private static readonly string[] RunsHeader = ["rule", "tolerance", "seconds", "cpu_seconds", "epochs", "features_kept", "groups_kept", "nonzeros", "repairs", "gap", "converged"];

    /// <summary>Refuses a place that cannot take a comparison. Call it before any work.</summary>
    public static void CheckTarget(string folder)
    {
        var runs = Path.Combine(folder, RunsFile);
        var isEarlier = File.Exists(runs) && File.ReadLines(runs).FirstOrDefault() == string.Join(',', RunsHeader);
        if (!isEarlier && Array.Find([RunsFile, ActiveFile, ResultFolder.ReportFile], name => Path.Exists(Path.Combine(folder, name))) is { } taken)
        {
            throw new InputException($"--out {folder}: the folder holds {taken}, which is no part of an earlier comparison and would be lost.", "Name a new folder.");
        }

        if (File.Exists(folder))
        {
            throw new InputException($"--out {folder}: this is a file, and a comparison is a folder.", "Name a new folder.");
        }

        WholeFile.CheckWritable(runs);
    }

    public static void Write(string folder, RuleComparison comparison, IReadOnlyList<RuleOutcome> outcomes, bool report)
    {
        WholeFile.Replace(Path.Combine(folder, RunsFile), CsvOutput.Writing(csv =>
        {
            csv.Header(RunsHeader);
            foreach (var (run, cpuSeconds, features, groups, nonzeros, repairs, gap) in outcomes)
            {
                csv.Add(run.Rule).Add(run.Tolerance).Add(run.Seconds).Add(cpuSeconds).Add(run.Epochs).Add(features).Add(groups).Add(nonzeros).Add(repairs).Add(gap).Add(run.Converged).EndRow();
            }
        }));
        WholeFile.Replace(Path.Combine(folder, ActiveFile), CsvOutput.Writing(csv =>
        {
            csv.Header("rule", "tolerance", "step", "lambda", "epoch", "features", "groups");
            foreach (var (run, (step, epoch, features, groups)) in comparison.Runs.SelectMany(run => run.Activity, (run, point) => (run, point)))
            {
                csv.Add(run.Rule).Add(run.Tolerance).Add(step).Add(comparison.Lambdas[step]).Add(epoch).Add(features).Add(groups).EndRow();
            }
        }));

        var page = Path.Combine(folder, ResultFolder.ReportFile);
        if (report)
        {
            WholeFile.Replace(page, stream => RulesReport.Write(comparison, stream));
        }
        else
        {
            File.Delete(page);
        }
    }
}
