using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Options;

/// <summary>--out and --no-report.</summary>
internal sealed class OutputArguments
{
    private readonly Option<string?> folder = OptionOf.Text("--out", "DIR", "The result folder: a new one, or an earlier result to replace.");
    private readonly Option<bool> noReport = OptionOf.Flag("--no-report", "Write no report.html.");

    public void AddTo(Command command) => command.With(folder, noReport);

    /// <summary>Checks the folder, so call it before any work.</summary>
    /// <param name="call">The command line.</param>
    /// <param name="usual">Where the result goes without --out, such as the folder that a job was submitted with.</param>
    public Delivery Delivery(Invocation call, Delivery? usual = null)
    {
        var delivery = new Delivery(call.Get(folder) ?? usual?.Folder, !call.Get(noReport) && usual?.Report != false);
        if (delivery.Folder is not null)
        {
            ResultFolder.CheckTarget(delivery.Folder);
        }

        return delivery;
    }
}
