using GapSafe.Kernels;
using GapSafe.Matrices.Dense;
using GapSafe.Paths;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Tests.Scans;

public sealed class LocalScanTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 24)];

    [Theory, MemberData(nameof(Seeds))]
    public void The_sketch_bounds_every_correlation_from_both_sides(int seed)
    {
        var problem = RandomProblem.Varied(seed, Loss.Squared, outputs: 1 + (seed % 3));
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 0], problem.X[row, 1]) = (problem.X[row, 0] + 1e9, problem.X[row, 1] * 1e-60);
        }

        var (setting, block) = (SettingOf(problem), SplitScan.PartsOf(problem, 1)[0]);
        var residual = Open(problem, new LocalScan(block, setting, 1)).Iterate.Prediction.Residual;
        var layout = new PartLayout(block, setting, Workers.One, default);
        var sketch = new Sketch(layout, setting);
        var count = layout.Table.Features;
        var (estimates, units, errors) = (new float[(count + 8) * 16], new double[count], new double[count]);

        sketch.Load(new ScanRequest([new Probe(residual, 1, 0, 0)], [], 1, 0));
        sketch.Estimate([.. Enumerable.Range(0, count)], estimates, units, errors);

        Assert.All(Enumerable.Range(0, count), j =>
        {
            var exact = Math.Sqrt(Enumerable.Range(0, setting.Outputs).Sum(k => Math.Pow(layout.Feature(j).Dot(sketch.Weighted(0).AsSpan(k * problem.Rows)), 2)));
            Assert.InRange(exact / units[j], Math.Abs(estimates[16 * j]) - errors[j], Math.Abs(estimates[16 * j]) + errors[j]);
        });
    }

    [Fact]
    public void At_a_million_rows_the_first_step_is_proved_and_the_coarse_scan_discards_nearly_all_noise()
    {
        const int Rows = 1_000_000, Columns = 40;
        var (random, values) = (new Random(1), new LongArray<float>((long)Rows * Columns));
        foreach (ref var value in values.Slice(0, Rows * Columns))
        {
            value = random.NextSingle() + random.NextSingle() + random.NextSingle();
        }

        var matrix = new FeatureMatrix(new DenseBlock<float>(Rows, Columns, values));
        var data = new Dataset(matrix, Targets.From([.. Enumerable.Range(0, Rows).Select(_ => (double)random.Next(2))]));

        var first = SparseRegression.FitPath(data, new() { Loss = Loss.Logistic, LambdaCount = 1, Threads = 1 }).Steps[0];
        var setting = new ScanSetting([.. Enumerable.Repeat(1.0 / Rows, Rows)], 1, 1, Intercept: true, Standardize: true);
        var mean = data.Targets.Values.Average();
        var probe = new Probe(Array.ConvertAll(data.Targets.Values, value => value - mean), first.Lambda, 1e-9, 0);
        var reply = new LocalScan(new ProblemPart(matrix), setting, 1).Scan(new([probe], [], first.Lambda, 0), default);

        Assert.True(first.Converged);
        Assert.InRange(reply.Results[0].ActiveFeatures, 1, Columns / 5);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void The_sphere_of_an_inexact_solution_never_discards_a_feature_of_the_solution(int seed)
    {
        var problem = RandomProblem.Varied(seed, (Loss)(seed % 3));
        problem = problem with { Options = problem.Options with { Alpha = 1, Tolerance = 1e-12 } };
        var (exact, rough) = (problem.Fit().Steps, (problem with { Options = problem.Options with { Tolerance = Math.Pow(10, -2 - (seed % 4)) } }).Fit().Steps);
        new ReferenceCertificate(problem).AssertCertifies(exact);
        var scan = new LocalScan(SplitScan.PartsOf(problem, 1)[0], SettingOf(problem), 1);
        var path = Open(problem, scan);
        int[] all = [.. Enumerable.Range(0, problem.Columns)];
        var groups = scan.Fetch(all, default).ExceptBy(path.Summary.Unpenalised, group => group.Key).ToArray();
        path.Set.Revise([], all, scan, default);
        var discarded = 0;
        foreach (var (solution, start) in exact.Zip(rough))
        {
            path.Import(start, default);
            var sphere = new CandidateCheck(path.Iterate).Certify(start.Lambda, readAll: true).SafeSphere;
            foreach (var group in groups)
            {
                // With every other group held, the counts are this group's alone.
                var request = new ScanRequest([new(path.Iterate.Prediction.Residual, sphere.Level, sphere.Radius, 0)], [.. groups.Select(g => g.Key).Except([group.Key])], 0, 0);
                var active = scan.Scan(request, default).Results[0].ActiveFeatures;
                Assert.InRange(active, group.Columns.Count(column => solution.Features.Contains(column.Id)), group.Columns.Length);
                discarded += group.Columns.Length - active;
            }
        }

        Assert.True(discarded > 0 || groups.Length < 3);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Blocks_scanned_apart_give_certified_steps_and_resume_from_any_of_them(int seed)
    {
        var problem = RandomProblem.Varied(seed, (Loss)(seed % 5), mostColumns: 900);
        problem = seed % 2 == 0 ? problem : problem.With(RandomProblem.Twists(problem.Options.Loss == Loss.Multinomial)[seed / 2 % 6], seed);
        var blocks = SplitScan.PartsOf(problem, 4);
        var study = Study.For(problem.Data, problem.Options, null);
        IColumnScan Source(ScanSetting setting, int threads) => new SplitScan([.. blocks.Select(block => new LocalScan(block, setting, threads))]);
        var grid = study.Grid(Source, study.Mixes[0], 1, default);

        var first = study.Solve(Source, study.Mixes[0], null, grid, 0, null, 1, default).Take(grid.Length / 2).ToList();
        var rest = study.Solve(Source, study.Mixes[0], null, grid, first.Count, first[^1], 1, default).ToList();

        Assert.Equal(grid, first.Concat(rest).Select(step => step.Lambda));
        new ReferenceCertificate(problem).AssertCertifies(first.Concat(rest));
    }

    private static ScanSetting SettingOf(RandomProblem problem)
    {
        var observations = new Observations(problem.Data.Targets, problem.Weights, problem.Options.Loss);
        return new(observations.ScaledWeights(null), observations.Outputs, problem.Options.Tau!.Value, problem.Options.Intercept, problem.Options.Standardize);
    }

    private static PathProblem Open(RandomProblem problem, IColumnScan scan) =>
        new(scan, SettingOf(problem), new Observations(problem.Data.Targets, problem.Weights, problem.Options.Loss).Outcomes, 1, default);
}
