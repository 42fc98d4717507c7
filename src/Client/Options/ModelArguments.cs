using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats;

namespace GapSafe.Client.Options;

/// <summary>The loss, the penalty and the λ grid.</summary>
/// <param name="lists">Whether --tau and --alpha take several values, as they do in cross-validation.</param>
internal sealed class ModelArguments(bool lists = false)
{
    private readonly Option<Loss?> loss = OptionOf.Choice<Loss>("--loss", "The loss (squared for numbers; for text, by the number of classes).");
    private readonly Option<Ties?> ties = OptionOf.Choice<Ties>("--ties", "Cox: how events at the same time are counted (efron).");
    private readonly Option<double[]?> tau = Mix("--tau", "1 is the Lasso, 0 the Group Lasso (0.5 with groups, else 1).", lists);
    private readonly Option<double[]?> alpha = Mix("--alpha", "Below 1, adds the elastic net's ridge term; 0 is ridge alone (1).", lists);
    private readonly Option<bool> ungrouped =
        OptionOf.Flag("--ungrouped", "Several outputs or classes: penalise each coefficient by itself.");
    private readonly Option<bool> noIntercept = OptionOf.Flag("--no-intercept", "Fit no intercept.");
    private readonly Option<bool> noStandardize = OptionOf.Flag("--no-standardize", "Penalise coefficients on the data's own scale.");
    private readonly Option<int?> lambdas = OptionOf.Count("--lambdas", "N", "The length of the geometric grid of lambda (100).", least: 1);
    private readonly Option<double?> lambdaRatio = OptionOf.Number("--lambda-ratio", "R", "The last lambda over the first (0.01 with more features than rows, else 0.0001).");
    private readonly Option<string?> lambdaFile = OptionOf.Text("--lambda-file", "FILE", "The values of lambda, one a line.");
    private readonly Option<int?> maxFeatures = OptionOf.Count("--max-features", "N", "End the grid before the model has more than N features.", least: 0);
    private readonly Option<double?> tolerance = OptionOf.Number("--tol", "GAP", "The duality gap to reach, relative to the null objective (1e-6).");
    private readonly Option<int?> threads = OptionOf.Count("--threads", "N", "Threads to use (all cores).", least: 1, most: 4096);

    /// <summary>Adds the options; --tol is left out for a command that has one of its own.</summary>
    public void AddTo(Command command, bool withTolerance = true)
    {
        command.With(loss, ties, tau, alpha, ungrouped, noIntercept, noStandardize, lambdas, lambdaRatio, lambdaFile, maxFeatures);
        command.With(withTolerance ? [tolerance, threads] : [threads]);
    }

    public double[]? Taus(Invocation call) => call.Get(tau);

    public double[]? Alphas(Invocation call) => call.Get(alpha);

    public FitOptions Options(Invocation call)
    {
        call.AtMostOneOf(lambdaFile, lambdas);
        call.AtMostOneOf(lambdaFile, lambdaRatio);
        var usual = new FitOptions();
        return new FitOptions
        {
            Loss = call.Get(loss),
            Ties = call.Get(ties),
            Ungrouped = call.Get(ungrouped),
            Tau = Single(call, tau),
            Alpha = Single(call, alpha) ?? usual.Alpha,
            Intercept = !call.Get(noIntercept),
            Standardize = !call.Get(noStandardize),
            LambdaCount = call.Get(lambdas) ?? usual.LambdaCount,
            LambdaRatio = call.Get(lambdaRatio),
            Lambdas = call.Get(lambdaFile) is { } file ? SideFile.ReadNumbers(file) : null,
            Tolerance = call.Get(tolerance) ?? usual.Tolerance,
            MaxFeatures = call.Get(maxFeatures),
            Threads = call.Get(threads),
        };
    }

    private static Option<double[]?> Mix(string name, string description, bool lists)
    {
        var option = OptionOf.Numbers(name, lists ? $"{description} Takes 0,0.5,1 or 0:1:0.1." : description);
        option.HelpName = lists ? "LIST" : "X";
        return option;
    }

    private double? Single(Invocation call, Option<double[]?> option) => call.Get(option) switch
    {
        [var only] => only,
        { } several when !lists => throw new InputException(
            $"{option.Name} has {several.Length} values, and a path takes one.", "Give one value, with a point for decimals, or compare them with `cv`."),
        _ => null,
    };
}
