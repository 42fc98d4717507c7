using System.CommandLine;
using GapSafe.Client.Shell;

namespace GapSafe.Client.Options;

/// <summary>The solver and its screening rule.</summary>
internal sealed class MethodArguments
{
    private readonly Option<SolverKind?> solver = OptionOf.Choice<SolverKind>("--solver", "The solver (auto, or cd once screening is chosen).");
    private readonly Option<string?> rule = OptionOf.Text(
        "--rule", "NAME", "The screening rule (gap-sphere): none, gap-sphere, gap-dome, safe, isafe, st3, dpp, idpp, dome, idome, dt, idt, strong or sis.");
    private readonly Option<ScreeningTime?> when = OptionOf.Choice<ScreeningTime>("--when", "When the rule screens (dynamic).");
    private readonly Option<WarmStart?> warmStart = OptionOf.Choice<WarmStart>("--warm-start", "Where each step starts (plain).");
    private readonly Option<int?> screenEvery = OptionOf.Count("--screen-every", "N", "Epochs between dynamic screenings (10).", least: 1);

    public void AddTo(Command command) => command.With(solver, rule, when, warmStart, screenEvery);

    public MethodOptions Method(Invocation call)
    {
        var usual = new MethodOptions();
        return new MethodOptions
        {
            Solver = call.Get(solver) ?? (call.Has(rule) || call.Has(when) || call.Has(warmStart) || call.Has(screenEvery) ? SolverKind.Cd : usual.Solver),
            Rule = call.Get(rule) ?? usual.Rule,
            When = call.Get(when) ?? usual.When,
            WarmStart = call.Get(warmStart) ?? usual.WarmStart,
            ScreenEvery = call.Get(screenEvery) ?? usual.ScreenEvery,
        };
    }
}
