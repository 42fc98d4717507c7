using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Commands;

/// <summary>`report`, which writes a result's page again.</summary>
internal static class ReportCommand
{
    public static Command Create()
    {
        var folder = OptionOf.Folder("RESULT", "A result folder.");
        return new Command("report", "Write a result's report.html again.") { folder }.WithExamples("gapsafe report model").Runs(call =>
        {
            var page = ResultWriter.WriteReport(call.Get(folder), call.Interruptible(() => ResultReader.Read(call.Get(folder))));
            call.Terminal.Say($"The report is in {page}.");
            return ExitCode.Done;
        });
    }
}
