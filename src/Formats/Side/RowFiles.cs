using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>All the side files about rows of one load, each in the order of the data's rows.</summary>
internal sealed record RowFiles(RowFile? Targets, RowFile? Covariates, RowFile? Weights, RowFile? Folds, RowFile? Offsets, RowFile? Strata)
{
    public const string CovariatesOption = "--covariates";
    public const string FoldsOption = "--fold-file";

    public IEnumerable<RowFile> All => new[] { Targets, Covariates, Weights, Folds, Offsets, Strata }.OfType<RowFile>();

    public static RowFiles Open(DataRows data, Reading reading)
    {
        var request = reading.Request;
        RowFile? Open(string option, string? path, IReadOnlyList<string>? wanted) =>
            path is null ? null : RowFile.Open(option, path, wanted, data, reading);
        string? AsFile(string? name) => File.Exists(name) || (Directory.Exists(name) && data.Table?.Locate(name) is null) ? name : null;
        var hasOneOutput = request.Loss is Loss.Logistic or Loss.Poisson or Loss.Cox;
        return new RowFiles(
            Open("--y", request.TargetFile, ColumnRoles.TargetNames(request)),
            Open(CovariatesOption, request.CovariatesFile, reading.Fitted?.Covariates?.Columns ?? []),
            Open("--weights", AsFile(request.Weights), wanted: null),
            Open(FoldsOption, request.FoldFile, wanted: null),
            Open(request.OffsetOption, AsFile(request.Offset ?? request.Exposure), hasOneOutput ? null : []),
            Open("--strata", AsFile(request.Strata), wanted: null));
    }

    /// <summary>The data's rows that every file has.</summary>
    public RowSelection Shared(DataRows data)
    {
        var rows = new RowSelection(data.Count);
        foreach (var file in All)
        {
            rows.LeaveOut(file.Lacking, $"not in {Path.GetFileName(file.Table.Path)}");
        }

        return rows.Count > 0 ? rows : throw new InputException(
            $"No row of {data.Path} is in all of {string.Join(", ", All.Select(file => file.Table.Path))}.",
            "Give files that are about the same rows.");
    }

    public RowFiles Only(int[] rows)
    {
        RowFile? Cut(RowFile? file) => file is null ? null : file with { Table = file.Table.Only(rows) };
        return new RowFiles(Cut(Targets), Cut(Covariates), Cut(Weights), Cut(Folds), Cut(Offsets), Cut(Strata));
    }

    /// <summary>The folds of the kept rows, numbered from 0 in the order in which classes are sorted.</summary>
    public int[]? FoldsOf(int[]? kept)
    {
        if (Folds?.Single("fold", "folds", "foldid", "fold_id") is not var (table, slot))
        {
            return null;
        }

        var (column, cells) = (table.ColumnAt(slot), table.CellsOf(slot));
        var texts = column.HasWords ? table.TextsOf(column) : null;
        string Label(int row) => double.IsNaN(cells[row]) && !column.IsWord(cells[row])
            ? throw new InputException($"{table.Path}, {table.RowPlace(row)}: the fold is missing.", "Give every row a fold.")
            : texts?[row] ?? CellText.Spell(cells[row]);
        var folds = GapSafe.Targets.FromLabels([.. (kept ?? Enumerable.Range(0, cells.Length)).Select(Label)]);
        return Array.ConvertAll(folds.Values, fold => (int)fold);
    }

    /// <summary>Whether a name is that of a column in one of the files whose columns options may name.</summary>
    public bool Have(string name) =>
        new[] { Targets, Covariates }.Any(file => file is { Table.Positional: false } && file.Table.Find(name) is not null);
}
