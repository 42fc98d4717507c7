using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Gridded;

/// <summary>The time steps that gridded files share with their side files, and those files cut to them.</summary>
internal sealed class SharedSteps
{
    public SharedSteps(Timeline whole, Reading reading)
    {
        var request = reading.Request;
        if (request.Transpose == true)
        {
            throw new InputException($"--transpose is for tables, and {request.Paths[0]} is gridded data.", "Leave it out.");
        }

        var name = request.Paths.Count == 1 ? request.Paths[0] : "the gridded data";
        var dates = new RowLabels(name, TextColumn.Of(whole.Positions.Select(whole.Label)), step => $"step {step}") { AreDates = true };
        var data = new DataRows(name, whole.Steps.Length, whole.Cadence == Cadence.Undated ? [] : [dates]);
        var files = RowFiles.Open(data, reading);
        reading.RequireOptionsUsed(null);
        var shared = files.Shared(data);
        Unshared = shared.Reasons;
        (Timeline, Files) = shared.Kept() is { } steps ? (whole.Only(steps), files.Only(steps)) : (whole, files);
        Rows = new RowSelection(Timeline.Steps.Length);
    }

    public Timeline Timeline { get; }

    public RowFiles Files { get; }

    /// <summary>The gridded files' steps that a side file lacks.</summary>
    public IReadOnlyList<LeftOut> Unshared { get; }

    /// <summary>The shared steps that give a row.</summary>
    public RowSelection Rows { get; }
}
