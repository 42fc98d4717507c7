using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Report;
using GapSafe.Formats.Results;
using GapSafe.Screening;

namespace GapSafe.Client.Rules;

/// <summary>`compare-rules`, which runs screening rules side by side.</summary>
internal sealed class CompareRulesCommand
{
    private readonly DataArguments data = new();
    private readonly ModelArguments model = new();
    private readonly MethodArguments method = new();
    private readonly Option<string[]> rules = OptionOf.Names(
        "--rules", "RULE[,RULE...]", "The rules (all that cover the model). A time to screen or a warm start may follow a name: gap-sphere:sequential:strong.");

    private readonly Option<double[]?> tolerances = OptionOf.Numbers("--tol", "The duality gaps to reach, relative to the null objective (1e-4,1e-6).");
    private readonly Option<string?> folder = OptionOf.Text("--out", "DIR", "The folder for rules.csv, active.csv and report.html.");
    private readonly Option<bool> noReport = OptionOf.Flag("--no-report", "Write no report.html.");

    public Command Build()
    {
        var command = new Command("compare-rules", "Run screening rules side by side: time, epochs and features kept.");
        data.AddTo(command);
        model.AddTo(command, withTolerance: false);
        method.AddTo(command);
        return command.With(rules, tolerances, folder, noReport).Runs(Run).WithExamples(
            "gapsafe compare-rules prices.csv --target price --out rules",
            "gapsafe compare-rules X.npy --y y.npy --rules none,st3,gap-sphere,gap-dome --tol 1e-4,1e-8 --out rules",
            "gapsafe compare-rules genes.csv --target diagnosis --rules none,gap-sphere:sequential,gap-sphere:strong");
    }

    private static void PrintTable(Terminal terminal, List<RuleOutcome> outcomes)
    {
        var width = outcomes.Max(outcome => outcome.Run.Rule.Length) + 1;
        terminal.Say($"{"rule".PadRight(width)} {"tolerance",9} {"seconds",9} {"gain",7} {"epochs",11} {"features kept",14} {"repairs",8}  certified");
        foreach (var outcome in outcomes)
        {
            var run = outcome.Run;
            terminal.Say(
                $"{run.Rule.PadRight(width)} {run.Tolerance,9:0.##e0} {run.Seconds,9:0.000} {outcome.Gain,7:0.0x} {run.Epochs,11:N0} " +
                $"{outcome.FeaturesKept,14:N1} {outcome.Repairs,8:N0}  {(run.Converged ? "yes" : "no")}");
        }

        terminal.Say($"Features kept is the mean over the steps, where each ended; the solutions use {outcomes.MinBy(outcome => outcome.Run.Tolerance)!.Nonzeros:N1}.");
    }

    // A single --rule, as `path` takes it, is compared with the baseline.
    private string[]? Names(Invocation call, MethodOptions usual)
    {
        var (names, hasOne) = (call.Get(rules), call.Parse.GetResult("--rule") is not null);
        Require.That(names is null || !hasOne, "--rule and --rules cannot be used together.", "Name every rule in --rules.");
        Require.That(names is not [], "--rules names no rule.", "Give names with commas between them, such as none,gap-sphere.");
        return hasOne ? [Contender.Baseline, usual.Rule] : names;
    }

    private int Run(Invocation call)
    {
        var (request, usual) = (new FitRequest(data.Request(call), model.Options(call), null), method.Method(call));
        usual = usual.Solver == SolverKind.Auto ? usual with { Solver = SolverKind.Cd } : usual;
        var named = Names(call, usual)?.Select(text => Contender.Parse(text, usual)).Distinct().ToArray();
        var (gaps, target) = (call.Get(tolerances) ?? [1e-4, 1e-6], call.Get(folder));
        if (target is not null)
        {
            ComparisonFolder.CheckTarget(target);
        }

        var loaded = call.Read(() => DataLoader.Load(request.Data, request.Threads, call.Cancellation));
        var (dataset, options) = (loaded.Dataset, request.Describe(call, loaded.Description, loaded.Side).Options.Fit);
        var study = Study.For(dataset, options, null);
        var traits = study.TraitsOf();
        var covering = RuleCatalogue.All.Where(rule => rule.Covers(traits)).Select(rule => rule.Name).ToArray();
        Require.That(
            covering.Length > 0,
            "No screening rule covers ridge regression (--alpha 0), which makes no coefficient zero.",
            "Compare the rules at an --alpha above 0, or fit this model with `path`.");
        var contenders = named ?? [.. covering.Select(rule => Contender.Parse(rule, usual))];
        foreach (var (contender, gap) in contenders.SelectMany(_ => gaps, (contender, gap) => (contender, gap)))
        {
            // Refuses a rule or a tolerance now, and not after the runs before it.
            Study.For(dataset, options with { Method = contender.Method, Tolerance = gap }, null);
        }

        var (lambdas, outcomes) = Race(call, dataset, options, contenders, gaps);
        var groups = traits.HasFlag(ModelTraits.Groups) ? dataset.Groups!.Distinct().Count() : (int?)null;
        var fitted = new FittedModel(study.Loss, study.Mixes[0].Tau, options.Alpha, study.Outputs);
        var subject = $"{fitted.PenaltyName()}, {fitted.LossName()} loss, on {Path.GetFileName(request.Data.Paths[0])}";
        call.Terminal.Say($"{subject}: {Summary.Counted(dataset.Features.Columns, "feature")}, {Summary.Counted(lambdas.Length, "step")}, solver {Words.Of(usual.Solver)}.");
        if (covering.Length < RuleCatalogue.All.Count)
        {
            var others = RuleCatalogue.All.Select(rule => rule.Name).Except(covering);
            call.Terminal.Say($"The rules that cover this model are {string.Join(", ", covering)}; not {string.Join(", ", others)}.");
        }

        PrintTable(call.Terminal, outcomes);
        if (target is not null)
        {
            var comparison = new RuleComparison(subject, dataset.Features.Columns, groups, lambdas, outcomes.ConvertAll(outcome => outcome.Run));
            ComparisonFolder.Write(target, comparison, outcomes, !call.Get(noReport));
        }

        call.Terminal.Say(target is null ? "Nothing was saved: name a folder with --out to keep the table and the heat maps." : $"The comparison is in {target}.");
        if (outcomes.Count(outcome => !outcome.Run.Converged) is > 0 and var missed)
        {
            call.Terminal.Warn($"{Summary.Counted(missed, "run")} did not reach the tolerance at every step.", "Raise --tol, or end the path earlier with --lambda-ratio.");
            return ExitCode.NotConverged;
        }

        return ExitCode.Done;
    }

    // The auto solver settles the grid, so that --max-features ends it at the same step for every rule.
    private static (double[] Lambdas, List<RuleOutcome> Outcomes) Race(Invocation call, Dataset dataset, FitOptions options, Contender[] contenders, double[] gaps)
    {
        using var display = new ProgressDisplay(call.Terminal, "Comparing");
        var path = SparseRegression.FitPath(dataset, options, null, call.Cancellation);
        foreach (var notice in path.Notices)
        {
            call.Terminal.Notice(notice);
        }

        double[] lambdas = [.. path.Steps.Select(step => step.Lambda)];
        return (lambdas, new RuleRace(dataset, options, lambdas, call.Cancellation).Run(contenders, gaps, display));
    }
}
