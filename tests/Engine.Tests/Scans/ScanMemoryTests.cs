using GapSafe.Scans;

namespace GapSafe.Tests.Scans;

public sealed class ScanMemoryTests
{
    private const int Seeds = 6;

    public static TheoryData<Loss, int, double> Models { get; } = AllModels();

    [Theory, MemberData(nameof(Models))]
    public void A_skipped_group_is_slack_at_every_point_that_is_certified_also_after_a_part_forgets(Loss loss, int outputs, double tau)
    {
        var (skips, skipsAfterLoss) = (0, 0);
        for (var seed = 0; seed < Seeds; seed++)
        {
            var problem = RandomProblem.Varied(seed + (100 * (int)loss) + (int)(10 * tau), loss, outputs, tau, mostColumns: 2500);
            problem = problem with { Options = problem.Options with { LambdaCount = 75, LambdaRatio = 0.2 } };
            var reference = new ReferenceCertificate(problem);

            var (steps, parts) = Solve(problem, parts: 2, (part, setting) => new(part, setting) { ForgetsAt = part.Ids![0] == 0 ? 3 : -1 });

            reference.AssertCertifies(steps.Where((_, index) => index % 25 == 24));
            foreach (var (request, reply, skipped, valuesRead) in parts.SelectMany(part => part.Sightings))
            {
                Assert.Equal(valuesRead, reply.ValuesRead);
                Assert.All(request.Probes, probe => Assert.True(skipped.Count == 0 || reference.IsSlack(skipped, probe.Residual, probe.Level)));
                skips += skipped.Count;
            }

            Assert.Empty(parts[0].Sightings.ElementAtOrDefault(3)?.Skipped ?? []);
            skipsAfterLoss += parts[0].Sightings.Skip(4).Sum(scan => scan.Skipped.Count);
        }

        Assert.True(skipsAfterLoss > 0 && skips > skipsAfterLoss, $"Only {skips} columns were skipped, {skipsAfterLoss} of them after the loss.");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.3)]
    public void What_it_recalls_bounds_every_correlation_whatever_the_residuals_and_scales(double fill)
    {
        var problem = RandomProblem.Plain(3, rows: 30, columns: 3000, fill: fill);
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 0], problem.X[row, 1], problem.X[row, 2]) = (problem.X[row, 0] + 1e9, problem.X[row, 1] * 1e-60, problem.X[row, 2] * 1e60);
        }

        var random = new Random(0);
        double[] Draw() => [.. Enumerable.Range(0, problem.Rows).Select(_ => random.NextDouble() - 0.5)];
        double[] weights = [.. Draw().Select(value => Math.Max(value + 0.3, 0))];
        var setting = new ScanSetting([.. weights.Select(weight => weight / weights.Sum())], 1, 1, Intercept: false, Standardize: false);
        var layout = new PartLayout(new(problem.Matrix), setting, Workers.One, default);
        var (sketch, count) = (new Sketch(layout, setting), layout.Table.Features);
        var memory = new ScanMemory(layout, setting, sketch);
        var (residual, heading, tight) = (Draw(), Draw(), 0);
        for (var scan = 0; scan < 40; scan++)
        {
            // From repeats of the same residual, through lines, to jumps.
            var (stride, noise) = (random.Next(3) * 0.02, random.Next(2) * Math.Pow(10, -random.Next(1, 9)));
            Probe Next() => new(residual = [.. residual.Zip(heading, Draw()).Select(x => x.First + (stride * x.Second) + (noise * x.Third))], 2, 0, 0);
            Probe[] probes = [.. Enumerable.Range(0, random.Next(1, 16)).Select(_ => Next())];
            memory.MoveTo(new(probes, [], 1.5, 0, (ScanPurpose)random.Next(2)));
            for (var feature = 0; feature < count; feature++)
            {
                var exact = probes.Select((_, lane) => Math.Abs(layout.Feature(feature).Dot(sketch.Weighted(lane))) / 2).Max();
                var bound = memory.MayDiscard ? memory.Recall(feature) : double.PositiveInfinity;
                Assert.True(exact <= bound, $"Scan {scan}, feature {feature}: {exact} is above {bound}.");
                tight += bound < 1.05 * exact ? 1 : 0;
                if (!memory.MayDiscard || random.Next(4) == 0)
                {
                    var (estimates, unit, error) = (new float[8 * 16], new double[1], new double[1]);
                    sketch.Estimate([feature], estimates, unit, error);
                    memory.Note(feature, (estimates[..probes.Length].Max(Math.Abs) + error[0]) * unit[0], estimates, unit[0], error[0]);
                }
            }
        }

        Assert.InRange(tight, 4 * count, 40 * count);
    }

    [Fact]
    public void Wider_spheres_make_it_read_more_and_change_no_answer()
    {
        var problem = Wide();
        double ReadWith(double widening)
        {
            var (steps, _) = Solve(problem, parts: 1, (part, setting) => new(part, setting)
            {
                Alter = request => request with
                {
                    Probes = [.. request.Probes.Select(probe => probe with { Radius = probe.Radius + (widening * probe.Level) })],
                },
            });
            new ReferenceCertificate(problem).AssertCertifies(steps.TakeLast(3));
            return steps.Sum(step => step.Effort.ValuesRead!.Value);
        }

        var (narrow, wider, widest) = (ReadWith(0), ReadWith(0.5), ReadWith(1));

        Assert.True(1.2 * narrow < wider && 1.2 * wider < widest, $"It read the matrix {narrow}, {wider} and {widest} times.");
    }

    [Fact]
    public void A_repeated_scan_has_only_the_failed_steps_and_reads_little()
    {
        // With few candidates, steps fail.
        var (_, parts) = Solve(Wide(), parts: 1, (part, setting) => new(part, setting) { Alter = request => request with { Quota = 3 } });

        var scans = parts[0].Sightings;
        var repeats = scans.Zip(scans.Skip(1)).Where(pair => pair.Second.Request.Purpose == ScanPurpose.Repeat).ToList();
        Assert.NotEmpty(repeats);
        Assert.All(repeats, pair => Assert.Equal(
            pair.First.Request.Probes.Zip(pair.First.Reply.Results).Count(step => step.Second.DualNorm > step.First.Level),
            pair.Second.Request.Probes.Length));
        Assert.InRange(repeats.Average(pair => (double)pair.Second.ValuesRead / scans[0].ValuesRead), 0, 0.2);
    }

    [Fact]
    public void Steps_account_for_all_that_scans_read_and_hidden_ones_pass_theirs_on()
    {
        var problem = Wide();
        problem = problem with { Options = problem.Options with { LambdaCount = 3, LambdaRatio = 0.02 } };

        var (steps, parts) = Solve(problem, parts: 3, (part, setting) => new(part, setting));

        var read = parts.SelectMany(part => part.Sightings).Sum(scan => scan.ValuesRead);
        Assert.Equal((double)read / problem.X.Length, steps.Sum(step => step.Effort.ValuesRead!.Value), 1e-12);
        Assert.InRange(steps[0].Effort.ValuesRead!.Value, 1, 2);
    }

    [Fact]
    public void Verifying_reads_every_group_at_every_step()
    {
        var problem = Wide();
        WatchedScan? scan = null;

        var part = SplitScan.PartsOf(problem, 1)[0];
        Study.For(problem.Data, problem.Options, null).Verify((setting, _) => scan = new(part, setting), problem.Fit().Steps, 1, default);

        Assert.Equal(new int[problem.Options.LambdaCount], scan!.Sightings.Select(sighting => sighting.Skipped.Count));
    }

    private static RandomProblem Wide()
    {
        var problem = RandomProblem.Plain(1, rows: 100, columns: 2000);
        return problem with { Options = problem.Options with { LambdaCount = 90, LambdaRatio = 0.2 } };
    }

    private static (List<PathStep> Steps, WatchedScan[] Parts) Solve(RandomProblem problem, int parts, Func<ProblemPart, ScanSetting, WatchedScan> watch)
    {
        var study = Study.For(problem.Data, problem.Options, null);
        WatchedScan[] scans = [];
        IColumnScan Open(ScanSetting setting, int threads) =>
            new SplitScan([.. scans = [.. SplitScan.PartsOf(problem, parts).Select(part => watch(part, setting))]]);
        List<PathStep> steps = [.. study.Solve(Open, study.Mixes[0], null, null, 0, null, 1, default)];
        return (steps, scans);
    }

    private static TheoryData<Loss, int, double> AllModels()
    {
        var models = new TheoryData<Loss, int, double>();
        foreach (var tau in new[] { 0, 0.4, 1 })
        {
            models.Add(Loss.Squared, 3, tau);
            Array.ForEach(Enum.GetValues<Loss>(), loss => models.Add(loss, 1, tau));
        }

        return models;
    }
}
