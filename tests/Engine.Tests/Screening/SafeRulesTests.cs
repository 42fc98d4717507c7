using GapSafe.Screening;

namespace GapSafe.Tests.Screening;

public sealed class SafeRulesTests
{
    private static readonly int Seeds = int.Parse(Environment.GetEnvironmentVariable("GAPSAFE_TEST_SEEDS") ?? "6", null);

    private static readonly (string Improved, string Parent)[] Inclusions =
    [
        ("isafe", "safe"), ("idpp", "dpp"), ("dome", "safe"), ("dome", "st3"), ("idome", "dome"), ("idome", "isafe"),
        ("dt", "safe"), ("idt", "dt"), ("idt", "isafe"), ("idt", "idpp"), ("gap-dome", "isafe"), ("gap-dome", "gap-sphere"),
    ];

    public static TheoryData<string> Models { get; } = [.. RuleTrial.Models];

    [Theory, MemberData(nameof(Models))]
    public void No_safe_rule_ever_discards_a_feature_of_the_solution(string model)
    {
        var discarding = new HashSet<(string, ScreeningTime)>();
        foreach (var seed in Enumerable.Range(0, Seeds))
        {
            var trial = RuleTrial.Of(model, seed);
            var all = trial.Run(Cd("none", ScreeningTime.Static), 0.5, count: 1).Sightings[0].Columns.Count;
            foreach (var (rule, when) in RulesFor(model).SelectMany(_ => Enum.GetValues<ScreeningTime>(), (rule, when) => (rule, when)))
            {
                // A loose tolerance makes every start inexact. The second run starts from a wrong point, at a smaller λ than it goes on to.
                var method = Cd(rule, when) with { ScreenEvery = 1 + (seed % 4) };
                var sightings = trial.Run(method, seed % 3 == 0 ? 1e-9 : 1e-2).Sightings;
                sightings.AddRange(trial.Run(method, 1e-4, 1, trial.Disturbed(2, Math.Pow(10, -(seed % 4)), seed)).Sightings);

                trial.AssertSafe($"{rule}, {when}, seed {seed},", sightings);
                if (sightings.Exists(seen => seen.Lambda < trial.Solutions[0].Lambda && seen.Columns.Count < all))
                {
                    discarding.Add((rule, when));
                }
            }
        }

        // Cox's gap falls only linearly with the dual point's scale, so its sphere is small only near the solution.
        Assert.Contains(("gap-sphere", ScreeningTime.Dynamic), discarding);
        Assert.True(model == "cox" || discarding.Count == 3 * RulesFor(model).Count());
    }

    [Theory, InlineData("lasso"), InlineData("elastic net"), InlineData("group"), InlineData("sparse group"), InlineData("multi-task")]
    public void An_improved_region_discards_all_that_its_parent_does_and_sometimes_more(string model)
    {
        var pairs = Inclusions.Where(pair => RulesFor(model).Contains(pair.Improved) && RulesFor(model).Contains(pair.Parent)).ToArray();
        var stricter = new HashSet<(string, string)>();
        foreach (var seed in Enumerable.Range(0, 2 * Seeds))
        {
            var trial = RuleTrial.Of(model, seed);
            for (var step = 1; step < trial.Solutions.Count; step++)
            {
                var (start, when) = (trial.Disturbed(step - (seed % 2), 0.1, seed), seed % 3 == 0 ? ScreeningTime.Static : ScreeningTime.Sequential);
                var kept = RulesFor(model).ToDictionary(rule => rule, rule => trial.Run(Cd(rule, when), 0.9, step, start, count: 1).Sightings[0].Columns);
                Assert.All(pairs, pair => Assert.Subset(kept[pair.Parent], kept[pair.Improved]));
                stricter.UnionWith(pairs.Where(pair => kept[pair.Improved].Count < kept[pair.Parent].Count));
            }
        }

        Assert.Empty(pairs.Except(stricter));
    }

    // With columns in general position, the equicorrelation set below λ_max is the support.
    [Theory, MemberData(nameof(Models))]
    public void The_dynamic_gap_safe_sphere_ends_at_the_equicorrelation_set(string model)
    {
        // At τ = 0 only whole groups are discarded, though a sign can keep a feature of an active group at zero.
        var trials = Enumerable.Range(0, 4).Select(seed => RuleTrial.Of(model, seed));
        foreach (var trial in trials.Where(trial => model != "signs" || trial.Problem.Options.Tau > 0))
        {
            var last = trial.Run(Cd("gap-sphere", ScreeningTime.Dynamic), 1e-13, 1).Sightings.GroupBy(seen => seen.Lambda, (_, all) => all.Last());
            Assert.All(last, seen => Assert.Equal(trial.Support(seen.Lambda).Order(), seen.Columns.Order()));
        }
    }

    [Theory, InlineData(1.0), InlineData(1e8), InlineData(1e-8)]
    public void The_feature_that_cuts_a_dome_survives_with_its_duplicates(double scale)
    {
        foreach (var seed in Enumerable.Range(0, Seeds))
        {
            var problem = RandomProblem.Plain(seed, rows: 20, columns: 12, fill: seed % 2 == 0 ? 1 : 0.6);
            for (var cell = 0; cell < problem.Rows * 6; cell++)
            {
                var (i, j) = Math.DivRem(cell, 6);
                problem.X[i, j + 6] = (j % 2 == 0 ? 1 : -3) * problem.X[i, j];
                problem.Y[i, 0] *= j == 0 ? scale : 1;
            }

            var trial = new RuleTrial(problem with { Options = problem.Options with { LambdaCount = 8, LambdaRatio = 0.4 } });
            foreach (var rule in RulesFor("lasso"))
            {
                var (steps, sightings) = trial.Run(Cd(rule, ScreeningTime.Dynamic) with { ScreenEvery = 1 }, 1e-12);
                trial.AssertCertified(steps, 1e-12);
                Assert.All(sightings, seen => Assert.Subset(seen.Columns, trial.Support(seen.Lambda).SelectMany(j => new[] { j % 6, (j % 6) + 6 }).ToHashSet()));
            }
        }
    }

    private static IEnumerable<string> RulesFor(string model) => RuleCatalogue.All.Where(rule => rule.Region is not null && rule.Covers(RuleTrial.TraitsOf(model))).Select(rule => rule.Name);

    private static MethodOptions Cd(string rule, ScreeningTime when) => new() { Solver = SolverKind.Cd, Rule = rule, When = when };
}
