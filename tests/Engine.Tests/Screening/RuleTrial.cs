using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Tests.Screening;

/// <summary>The columns that a rule left after so many epochs at a λ.</summary>
internal sealed record Sighting(double Lambda, int Epoch, HashSet<int> Columns);

/// <summary>A random problem of one kind with its exact path, on which rules are watched.</summary>
internal sealed class RuleTrial
{
    private const double Exact = 1e-12;

    public RuleTrial(RandomProblem problem)
    {
        Problem = problem;
        Solutions = (problem with { Options = problem.Options with { Tolerance = Exact } }).Fit().Steps;
        Assert.All(Solutions, step => Assert.InRange(Reference.Certify(step).Gap, -1e-10, 1e-10));
    }

    public static string[] Models { get; } =
    [
        "lasso", "elastic net", "group", "sparse group", "sparse group net", "multi-task", "logistic", "multinomial",
        "poisson", "cox", "offsets", "signs", "bounds", "ungrouped",
    ];

    public RandomProblem Problem { get; }

    public ReferenceCertificate Reference => field ??= new(Problem);

    /// <summary>From the Newton solver, which uses no rule of the catalogue, and checked by the reference certificate.</summary>
    public IReadOnlyList<PathStep> Solutions { get; }

    public static ModelTraits TraitsOf(string model) => model switch
    {
        "lasso" => ModelTraits.Lasso,
        "elastic net" => ModelTraits.Ridge,
        "group" or "sparse group" => ModelTraits.Groups,
        "sparse group net" => ModelTraits.Groups | ModelTraits.Ridge,
        "multi-task" => ModelTraits.Groups | ModelTraits.Ridge | ModelTraits.SeveralOutputs,
        _ => ModelTraits.Groups | ModelTraits.Ridge | ModelTraits.OtherLoss,
    };

    /// <summary>Even seeds give a coarse grid, and odd ones a fine grid near λ_max, where the older rules bite.</summary>
    public static RuleTrial Of(string model, int seed)
    {
        var twist = model is "offsets" or "signs" or "bounds" or "ungrouped" ? model : "";
        var loss = model switch
        {
            "ungrouped" => Loss.Multinomial,
            "bounds" => seed % 5 == (int)Loss.Multinomial ? Loss.Squared : (Loss)(seed % 5),
            "offsets" or "signs" => (Loss)(seed % 5),
            _ => Enum.TryParse<Loss>(model, ignoreCase: true, out var named) ? named : Loss.Squared,
        };
        double? tau = model switch { "lasso" or "elastic net" => 1, "group" => 0, "sparse group" or "sparse group net" => 0.1 + (0.2 * (seed % 5)), _ => null };
        var problem = RandomProblem.Varied(seed, loss, model == "multi-task" ? 3 : 1, tau, mostColumns: 90).With(twist, seed);
        var alpha = !TraitsOf(model).HasFlag(ModelTraits.Ridge) ? 1 : model.EndsWith("net", StringComparison.Ordinal) ? 0.2 + (0.15 * (seed % 5)) : problem.Options.Alpha;
        return new(problem with { Options = problem.Options with { Alpha = alpha, LambdaCount = seed % 2 == 0 ? 4 : 7, LambdaRatio = seed % 2 == 0 ? 0.05 : 0.5 } });
    }

    /// <summary>The penalised columns that are not zero at a λ of the path.</summary>
    public HashSet<int> Support(double lambda)
    {
        var step = Solutions.Single(step => step.Lambda == lambda);
        var outputs = step.Intercepts.Count;
        double Effect(int place) => step.Coefficients.Skip(place * outputs).Take(outputs).Max(Math.Abs) * Math.Abs(Enumerable.Range(0, Problem.Rows).Max(i => Math.Abs(Problem.X[i, step.Features[place]])));
        return [.. step.Features.Where((column, place) => Problem.Factors?[column] != 0 && Effect(place) > 1e-9)];
    }

    /// <summary>A solution with every coefficient disturbed, and some columns added that have no place in it.</summary>
    public PathStep Disturbed(int step, double noise, int seed)
    {
        var (random, exact) = (new Random(seed), Solutions[step]);
        var outputs = exact.Intercepts.Count;
        var rows = exact.Features.Index().ToDictionary(entry => entry.Item, entry => exact.Coefficients.Skip(entry.Index * outputs).Take(outputs).ToArray());
        for (var stray = 0; stray < 3; stray++)
        {
            rows.TryAdd(random.Next(Problem.Columns), [.. Enumerable.Repeat(0.03 * noise, outputs)]);
        }

        int[] features = [.. rows.Keys.Order()];
        return new(exact.Lambda, features, [.. features.SelectMany(j => rows[j]).Select(value => value * (1 + (noise * (random.NextDouble() - 0.5))))], [.. exact.Intercepts]);
    }

    /// <summary>Solves the path from one of its steps on, and lists each set that the rule leaves.</summary>
    public (List<PathStep> Steps, List<Sighting> Sightings) Run(MethodOptions method, double tolerance, int from = 0, PathStep? start = null, int count = int.MaxValue, ScanSource? source = null)
    {
        var sightings = new List<Sighting>();
        var options = Problem.Options with { Method = method, Tolerance = tolerance, Observer = (lambda, epoch, active) => sightings.Add(new(lambda, epoch, [.. active.Columns()])) };
        var study = Study.For(Problem.Data, options, null);
        double[] grid = [.. Solutions.Skip(from).Take(count).Select(step => step.Lambda)];
        return ([.. study.Solve(source ?? SparseRegression.SourceOf(Problem.Data), study.Mixes[0], null, grid, 0, start, 1, default)], sightings);
    }

    public void AssertCertified(IEnumerable<PathStep> steps, double tolerance) =>
        new ReferenceCertificate(Problem with { Options = Problem.Options with { Tolerance = tolerance } }).AssertCertifies(steps);

    public void AssertSafe(string rule, IEnumerable<Sighting> sightings)
    {
        foreach (var atLambda in sightings.GroupBy(sighting => sighting.Lambda))
        {
            var support = Support(atLambda.Key);
            Assert.All(atLambda, seen => Assert.True(support.IsSubsetOf(seen.Columns), $"{rule} lost column {string.Join(", ", support.Except(seen.Columns))} at λ = {seen.Lambda}, epoch {seen.Epoch}."));
        }
    }
}
