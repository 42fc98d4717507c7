using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats;

namespace GapSafe.Client.Options;

/// <summary>The options about a table's layout, labels and covariates, which new rows need as the fitted ones did.</summary>
internal sealed class TableArguments
{
    private readonly Option<string?> id = OptionOf.Text("--id", "COLUMN[,...]", "What names the rows, in each file that has it.");
    private readonly Option<string?> covariates = OptionOf.Text("--covariates", "FILE", "A table of more features, which are not penalised.");
    private readonly Option<string[]> missingValues = OptionOf.Names("--missing-values", "A[,B...]", "More spellings of a missing value, such as -9.");
    private readonly Option<bool> transpose = OptionOf.Flag("--transpose", "DATA has its features in rows, and its samples in columns.");
    private readonly Option<string?> sheet = OptionOf.Text("--sheet", "NAME", "The sheet of a workbook (the first).");

    public Option[] Options => [id, covariates, missingValues, transpose, sheet];

    /// <summary>What was typed, over a request that may have its own.</summary>
    public DataRequest Request(Invocation call, DataRequest usual) => usual with
    {
        Id = call.Get(id) ?? usual.Id,
        CovariatesFile = call.Get(covariates) ?? usual.CovariatesFile,
        MissingValues = call.Get(missingValues) ?? usual.MissingValues,
        Transpose = call.Get(transpose) ? true : usual.Transpose,
        Sheet = call.Get(sheet) ?? usual.Sheet,
    };
}
