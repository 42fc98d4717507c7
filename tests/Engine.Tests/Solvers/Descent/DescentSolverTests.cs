using GapSafe.Scans;
using GapSafe.Screening;
using GapSafe.Tests.Screening;

namespace GapSafe.Tests.Solvers.Descent;

public sealed class DescentSolverTests
{
    private static readonly int Seeds = int.Parse(Environment.GetEnvironmentVariable("GAPSAFE_TEST_SEEDS") ?? "3", null);
    private static readonly SolverKind[] Solvers = [SolverKind.Cd, SolverKind.Ista, SolverKind.Fista];

    public static TheoryData<string> Models { get; } = [.. RuleTrial.Models];

    [Theory, MemberData(nameof(Models))]
    public void Every_solver_rule_and_warm_start_gives_true_gaps(string model)
    {
        foreach (var seed in Enumerable.Range(0, Seeds))
        {
            var (trial, random) = (RuleTrial.Of(model, 100 + seed), new Random(seed));
            foreach (var (index, rule) in RuleCatalogue.All.Where(rule => rule.Covers(RuleTrial.TraitsOf(model))).Index())
            {
                var method = new MethodOptions { Solver = Solvers[(index + seed) % 3], Rule = rule.Name, When = (ScreeningTime)random.Next(3), WarmStart = (WarmStart)random.Next(3) };
                var tolerance = Math.Pow(10, -random.Next(3, 11));
                var (steps, sightings) = trial.Run(method, tolerance);

                trial.AssertCertified(steps, tolerance);
                trial.AssertSafe($"{method}", rule.Guess is null ? sightings : []);
            }
        }
    }

    // Any scan but the local one makes the solver work on candidates, whose set grows, and go back to steps that a scan rejects.
    [Theory, InlineData(Loss.Squared), InlineData(Loss.Logistic)]
    public void Rules_give_true_gaps_on_candidates_and_after_a_resume(Loss loss)
    {
        var problem = RandomProblem.Plain(1, loss, rows: 60, columns: 900);
        var trial = new RuleTrial(problem with { Options = problem.Options with { LambdaCount = 6, LambdaRatio = 0.1 } });
        var local = SparseRegression.SourceOf(problem.Data);
        foreach (var (index, rule) in RuleCatalogue.All.Where(rule => rule.Covers(loss == Loss.Squared ? ModelTraits.Lasso : ModelTraits.OtherLoss)).Index())
        {
            var method = new MethodOptions { Solver = SolverKind.Cd, Rule = rule.Name, When = (ScreeningTime)(index % 3), WarmStart = (WarmStart)(index / 3 % 3) };
            var from = index % 2 * 2;
            var (steps, sightings) = trial.Run(method, 1e-7, from, from > 0 ? trial.Solutions[from - 1] : null, source: (setting, threads) => new RemoteScan(local(setting, threads)));

            trial.AssertCertified(steps, 1e-7);
            Assert.True(sightings[0].Columns.Count < problem.Columns);
        }
    }

    [Theory, InlineData("sis"), InlineData("strong")]
    public void An_unsafe_rule_is_repaired_and_counts_the_features_that_it_missed(string rule)
    {
        var missed = 0;
        foreach (var seed in Enumerable.Range(0, 6))
        {
            var problem = RandomProblem.Plain(seed, rows: 30, columns: 40);
            var trial = new RuleTrial(problem with { Options = problem.Options with { LambdaCount = 25, LambdaRatio = 0.002 } });
            var (steps, sightings) = trial.Run(new() { Solver = SolverKind.Cd, Rule = rule }, 1e-9);

            trial.AssertCertified(steps, 1e-9);
            Assert.All(steps, step => Assert.Equal(step.Features.Except(sightings.First(seen => seen.Lambda == step.Lambda).Columns).Count(), step.Effort.Repairs));
            missed += steps.Sum(step => step.Effort.Repairs);
        }

        Assert.NotEqual(0, missed);
    }

    [Fact]
    public void Only_a_dynamic_rule_screens_after_the_start_and_only_a_static_one_ignores_it()
    {
        var trial = new RuleTrial(RandomProblem.Plain(2));
        int[] Kept(ScreeningTime when, PathStep? start) => [.. trial.Run(new() { Solver = SolverKind.Cd, When = when }, 1e-9, 2, start, count: 1).Sightings.Select(seen => seen.Columns.Count)];
        var (fixedOnce, sequential, dynamic) = (Kept(ScreeningTime.Static, trial.Solutions[1]), Kept(ScreeningTime.Sequential, trial.Solutions[1]), Kept(ScreeningTime.Dynamic, trial.Solutions[1]));

        Assert.Equal(Kept(ScreeningTime.Sequential, null), fixedOnce);
        Assert.True(Assert.Single(sequential) < fixedOnce[0]);
        Assert.Equal(sequential[0], dynamic[0]);
        Assert.True(dynamic[^1] < dynamic[0]);
    }

    [Fact]
    public void Momentum_saves_epochs()
    {
        var trial = new RuleTrial(RandomProblem.Plain(3));
        int Epochs(SolverKind solver) => trial.Run(new() { Solver = solver }, 1e-8).Steps.Sum(step => step.Effort.Epochs);

        Assert.True(2 * Epochs(SolverKind.Fista) < Epochs(SolverKind.Ista));
    }

    [Theory, InlineData("lasso"), InlineData("sparse group"), InlineData("logistic")]
    public void A_tolerance_below_rounding_ends_unconverged_with_nothing_lost(string model)
    {
        var trial = RuleTrial.Of(model, 1);
        foreach (var solver in Solvers)
        {
            var (steps, sightings) = trial.Run(new() { Solver = solver }, 1e-20);

            trial.AssertSafe($"{solver}", sightings);
            Assert.All(steps, step => Assert.True(!step.Converged && trial.Reference.Certify(step).Gap < 1e-11));
        }
    }

    [Fact]
    public void Nothing_enters_at_lambda_max_and_something_just_below_it()
    {
        var problem = RandomProblem.Plain(4);
        var top = problem.Fit().Steps[0].Lambda;
        foreach (var solver in Solvers)
        {
            var path = (problem with { Options = problem.Options with { Lambdas = [2 * top, top, top * (1 - 1e-6)], Method = new() { Solver = solver } } }).Fit();

            Assert.Equal([0, 0, 1], path.Steps.Select(step => step.Features.Count));
        }
    }

    [Fact]
    public void Cancelling_stops_a_step_before_its_next_epoch()
    {
        foreach (var solver in Solvers)
        {
            using var source = new CancellationTokenSource();
            var (problem, lastEpoch) = (RandomProblem.Plain(5), 0);
            void CancelOnceUnderWay(double lambda, int epoch, ActiveSet active)
            {
                lastEpoch = epoch;
                if (epoch > 0)
                {
                    source.Cancel();
                }
            }

            var options = problem.Options with { Lambdas = [1e-3], Tolerance = 1e-12, Method = new() { Solver = solver }, Observer = CancelOnceUnderWay };

            Assert.Throws<OperationCanceledException>(() => SparseRegression.FitPath(problem.Data, options, null, source.Token));
            Assert.Equal(10, lastEpoch);
        }
    }

    private sealed class RemoteScan(IColumnScan scan) : IColumnScan
    {
        public ScanSummary Summarize(CancellationToken cancellation) => scan.Summarize(cancellation);

        public ScanReply Scan(ScanRequest request, CancellationToken cancellation) => scan.Scan(request, cancellation);

        public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) => scan.Fetch(columns, cancellation);
    }
}
