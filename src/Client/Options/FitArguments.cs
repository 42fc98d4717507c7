using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Options;

/// <summary>All that says what to fit, shared by the commands that fit in this process and those that submit a job.</summary>
internal sealed class FitArguments(bool crossValidate)
{
    private readonly DataArguments data = new();
    private readonly ModelArguments model = new(lists: crossValidate);
    private readonly ValidationArguments? validation = crossValidate ? new() : null;
    private readonly MethodArguments method = new();

    public void AddTo(Command command)
    {
        data.AddTo(command);
        model.AddTo(command);
        validation?.AddTo(command);
        method.AddTo(command);
    }

    /// <summary>The options as typed. It reads no data, so a mistake in them is found at once.</summary>
    public FitRequest Request(Invocation call) => new(
        data.Request(call) with { FoldFile = validation?.FoldFile(call) },
        model.Options(call) with { Method = method.Method(call) },
        validation is null ? null : gridded => validation.Options(call, gridded) with { Taus = model.Taus(call), Alphas = model.Alphas(call) });
}

/// <summary>The options before the data has settled their defaults.</summary>
internal sealed class FitRequest
{
    private readonly FitOptions fit;
    private readonly Func<bool, CrossValidationOptions>? validation;

    public FitRequest(DataRequest data, FitOptions fit, Func<bool, CrossValidationOptions>? validation)
    {
        if (fit.Loss != Loss.Cox && (data.Strata is not null || fit.Ties is not null))
        {
            var option = data.Strata is null ? "--ties" : "--strata";
            throw new InputException(
                $"{option} is for the Cox loss only.", $"Add --loss cox, with --target TIME,EVENT, or leave {option} out.");
        }

        Data = data with { Loss = fit.Loss };
        this.fit = fit;
        this.validation = validation;
    }

    public DataRequest Data { get; }

    public int Threads => fit.Threads ?? Environment.ProcessorCount;

    /// <summary>Settles the defaults that depend on the data, and prints the notices of its reading.</summary>
    public RunDescription Describe(Invocation call, DataDescription description, SideData side)
    {
        call.Terminal.Tell(description.Notices, description.Warnings ?? []);
        if (fit.Loss is null && side.Targets is { Classes: null, Outputs: 1 } && side.Targets.Values.Distinct().Take(3).Count() == 2)
        {
            call.Terminal.Notice("The target takes only two values, and is fitted with squared loss. If they are classes, add --loss logistic.");
        }

        var hasOneTarget = fit.Loss == Loss.Cox || side.Targets is { Outputs: 1, Classes: not { Count: > 2 } };
        if (fit.Ungrouped && hasOneTarget && fit.Loss != Loss.Multinomial)
        {
            call.Terminal.Notice("--ungrouped changes nothing here, since the model has one coefficient for each feature.");
        }

        var search = validation?.Invoke(description.Gridded);
        if (search is not null && side.FoldLabels is { } labels)
        {
            search = search with { FoldLabels = labels, Folds = labels.Distinct().Count() };
        }

        var settled = fit with { Tau = fit.Tau ?? (search?.Taus is null ? description.DefaultTau() : null) };
        var options = new RunOptions(RequestFiles.Map(Data, Path.GetFullPath), settled, fit.Method, search);
        return new RunDescription(options, description, call.Seconds);
    }
}
