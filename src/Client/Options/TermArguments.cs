using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats;

namespace GapSafe.Client.Options;

/// <summary>The rows' offsets and strata, which new rows need as the fitted ones did.</summary>
internal sealed class TermArguments
{
    private readonly Option<string?> offset =
        OptionOf.Text("--offset", "COLUMN|FILE", "A known part of each row's score; one for each class.");
    private readonly Option<string?> exposure =
        OptionOf.Text("--exposure", "COLUMN|FILE", "Each row's time or size: its log is the offset.");
    private readonly Option<string?> strata = OptionOf.Text("--strata", "COLUMN|FILE", "Cox: each level has a baseline hazard of its own.");

    public Option[] Options => [offset, exposure, strata];

    /// <summary>What was typed, over a request that may have its own.</summary>
    public DataRequest Request(Invocation call, DataRequest usual)
    {
        call.AtMostOneOf(offset, exposure);
        var request = usual with { Strata = call.Get(strata) ?? usual.Strata };
        return call.Has(offset) || call.Has(exposure) ? request with { Offset = call.Get(offset), Exposure = call.Get(exposure) } : request;
    }
}
