namespace GapSafe.Tests.Certificates;

public sealed class TrueCertificateTests
{
    private const int Hardships = 7;

    public static TheoryData<string> Routes =>
        ["gram", "gram multi-task", "dense", "sparse", "wide ridge", "groups", "multi-task", "logistic", "sparse logistic", "multinomial", "cd", "ista", "fista"];

    [Theory, MemberData(nameof(Routes))]
    public void No_step_is_converged_unless_it_is(string route)
    {
        var rounds = int.Parse(Environment.GetEnvironmentVariable("GAPSAFE_TEST_ROUNDS") ?? "3", null);
        var steps = new List<PathStep>();
        for (var seed = 0; seed < rounds * Hardships; seed++)
        {
            // Each round takes its severity from its own part of the range, so that mild and hopeless cases both occur.
            var random = new Random(seed + (1000 * route.Length));
            var problem = Bend(ProblemOf(route, random), seed % Hardships, ((seed / Hardships) + random.NextDouble()) / rounds, random);
            try
            {
                steps.AddRange(AssertTrue(problem, $"{route}, seed {seed}").Steps);
            }
            catch (InputException refusal) when (refusal.Findings is [{ Kind: FindingKind.Separates }, ..])
            {
                // With so few rows, two unpenalised columns now and then separate the classes.
            }
        }

        Assert.InRange(steps.Count(step => step.Converged), 0.7 * steps.Count, steps.Count - 1);
    }

    /// <summary>Fits, and checks every claim against higher precision and against verification.</summary>
    internal static FittedPath AssertTrue(RandomProblem problem, string name = "")
    {
        var path = problem.Fit();
        var reference = new PreciseCertificate(problem, path.Findings.Where(finding => finding.Kind == FindingKind.Dependent).Select(finding => finding.Column));
        var verified = SparseRegression.Verify(problem.Data, problem.Options, path.Steps, default);
        foreach (var (step, again) in path.Steps.Zip(verified))
        {
            var (objective, gap) = reference.Certify(step);
            var place = $"{name}, λ = {step.Lambda}: reported {step.Gap}, verified {again.Gap}, true {gap}.";
            var claim = step.Converged ? step.Gap : 2 * step.Gap;
            Assert.True(gap <= claim + 1e-13, place);
            Assert.True(again.Gap <= claim + 1e-13, place);
            Assert.True(!step.Converged || step.Gap <= problem.Options.Tolerance, place);
            Assert.True(step.Converged || path.Notices.Count > 0, $"No notice. {place}");

            var slack = (1e-9 * reference.NullObjective) + (2 * again.RoundingError);
            Assert.True(Math.Abs(objective - step.Objective) <= slack, $"The objective is {objective}, not {step.Objective}. {place}");
            Assert.True(Math.Abs(again.Objective - step.Objective) <= slack, $"The objective verifies as {again.Objective}. {place}");
        }

        return path;
    }

    private static RandomProblem ProblemOf(string route, Random random)
    {
        var seed = random.Next();
        var problem = route switch
        {
            "gram" => RandomProblem.Plain(seed, rows: 2000, columns: 8),
            "gram multi-task" => RandomProblem.Plain(seed, rows: 2000, columns: 5, outputs: 2),
            "sparse" => RandomProblem.Plain(seed, rows: 80, columns: 30, fill: 0.4),
            "wide ridge" => RandomProblem.Plain(seed, rows: 25, columns: 120),
            "multi-task" => RandomProblem.Plain(seed, rows: 50, columns: 20, outputs: 3),
            "logistic" => RandomProblem.Plain(seed, Loss.Logistic, rows: 90, columns: 20),
            "sparse logistic" => RandomProblem.Plain(seed, Loss.Logistic, rows: 90, columns: 20, fill: 0.5),
            "multinomial" => RandomProblem.Plain(seed, Loss.Multinomial, rows: 60, columns: 10),
            "cd" or "ista" or "fista" => RandomProblem.Plain(seed, random.Next(3) == 0 ? Loss.Logistic : Loss.Squared, rows: 60, columns: 8),
            _ => RandomProblem.Plain(seed, rows: 60, columns: 30),
        };
        return problem with
        {
            Groups = route == "groups" ? [.. Enumerable.Range(0, problem.Columns).Select(column => column % 7)] : null,
            Weights = random.Next(3) == 0 ? [.. Enumerable.Range(0, problem.Rows).Select(_ => 0.2 + random.NextDouble())] : null,
            Options = problem.Options with
            {
                LambdaCount = 4,
                LambdaRatio = 0.05,
                Tau = route == "groups" ? 0.4 * random.Next(2) : 1,
                Alpha = route == "wide ridge" ? 0.1 : 1,
                Method = new() { Solver = Enum.TryParse<SolverKind>(route, ignoreCase: true, out var solver) ? solver : SolverKind.Auto },
            },
        };
    }

    /// <summary>A severity of 0 is harmless, and one of 1 is beyond double precision.</summary>
    private static RandomProblem Bend(RandomProblem problem, int hardship, double severity, Random random)
    {
        var size = Math.Pow(10, 2 + (13 * severity));
        var isSquared = problem.Options.Loss == Loss.Squared;

        // One step length for all columns would take millions of epochs to bridge their scales.
        var isProximal = problem.Options.Method.Solver is SolverKind.Ista or SolverKind.Fista;
        return hardship switch
        {
            0 => problem.Collinear(1 / size),
            1 => problem.Collinear(1 / Math.Sqrt(size)).WithRareLevel(0) with { Options = problem.Options with { Intercept = random.Next(2) == 0 } },
            2 => isProximal ? problem.InUnit(size).WithFactor(0, 0) : problem.InUnit(size),
            3 => problem.FarFromZero(size).WithFactor(random.Next(2), 0),
            4 => problem.WithRareLevel(random.Next(2)),
            5 => isSquared ? problem.WithLargeTarget(size / 100, constant: random.Next(2) == 0) : problem.WithOutlier(size / 100),
            _ => problem.WithFactor(1 / size, 0) with { Options = problem.Options with { Lambdas = [0.2, 0.05] } },
        };
    }
}
