using GapSafe.Formats.Results;

namespace GapSafe.Client.Shell;

/// <summary>Where a result goes. Without a folder there is only the summary.</summary>
internal sealed record Delivery(string? Folder, bool Report)
{
    /// <summary>Writes the folder, prints the notices and the summary, and returns the exit code.</summary>
    public int Finish(Invocation call, RunResult result)
    {
        var terminal = call.Terminal;
        foreach (var remark in result.Remarks)
        {
            if (remark.IsWarning)
            {
                terminal.Warn(remark.Problem, remark.Remedy);
            }
            else
            {
                terminal.Notice(remark.Text);
            }
        }

        if (Folder is not null)
        {
            ResultWriter.Write(Folder, result, Report, call.Cancellation);
        }

        if (!terminal.Quiet)
        {
            Summary.Print(terminal, result);
            terminal.Say(Folder is null ? "Nothing was saved: name a folder with --out to keep the result."
                : Report ? $"The result is in {Folder}. Open {Path.Combine(Folder, ResultFolder.ReportFile)} to see it."
                : $"The result is in {Folder}.");
        }

        var missed = result.Certificates.Count(certificate => !certificate.Converged);
        if (missed == 0)
        {
            return ExitCode.Done;
        }

        terminal.Warn(
            $"{Summary.Counted(missed, "step")} did not reach the tolerance of {result.Description.Options.Model.Tolerance:0.##e0}.",
            "The result marks them as not converged, with the gaps that could be proved. Raise --tol, or end the path earlier with --lambda-ratio.");
        return ExitCode.NotConverged;
    }
}
