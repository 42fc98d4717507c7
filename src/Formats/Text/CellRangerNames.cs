using System.Text.RegularExpressions;
using GapSafe.Formats.AnnData;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>The genes and cells that 10x Genomics' Cell Ranger lists beside a matrix.mtx, which has a row for each gene.</summary>
internal sealed partial record CellRangerNames(string Path, string[] Genes, string[] Barcodes)
{
    /// <summary>The names, if both lists are there and fit the matrix. GEO puts one prefix before all three files.</summary>
    public static CellRangerNames? Beside(string path, int rows, int columns)
    {
        if (MatrixName().Match(path) is not { Success: true } match)
        {
            return null;
        }

        var prefix = path[..match.Index];
        return (List($"{prefix}features.tsv", rows) ?? List($"{prefix}genes.tsv", rows)) is { } genes
            && List($"{prefix}barcodes.tsv", columns) is { } barcodes
            ? new(path, Array.ConvertAll(genes, Symbol), Array.ConvertAll(barcodes, fields => fields[0]))
            : null;
    }

    /// <summary>Names a store whose first column is left empty for the genes.</summary>
    public RawTable Table(SparseStore store)
    {
        List<string> notices = [$"{Path}: its rows and columns are named by the genes and barcodes that are listed beside it."];
        var genes = new RawColumn("gene", 0) { IsRowLabels = true, Texts = TextColumn.Of(GeneNames.Unique(Path, Genes, notices)) };
        var table = new RawTable(Path, store, [genes, .. Barcodes.Select((barcode, index) => new RawColumn(barcode, index + 1))])
        {
            HasFeaturesInRows = true,
            RowPlace = row => $"row {row + 1}",
        };
        table.Notices.AddRange(notices);
        return table;
    }

    private static string Symbol(string[] gene) => gene is [_, var symbol, ..] ? symbol : gene[0];

    private static string[][]? List(string name, int count)
    {
        if (Array.Find([name, $"{name}.gz"], InputFile.HasLength) is not { } path)
        {
            return null;
        }

        using var file = InputFile.Open(path);
        using var text = new TextChunks(path, file);
        var lines = new List<string[]>();
        while (lines.Count <= count && text.TryReadLine(out var line))
        {
            if (CellText.Decode(line) is { Length: > 0 } fields)
            {
                lines.Add(fields.Split('\t', 3, StringSplitOptions.TrimEntries));
            }
        }

        return lines.Count == count ? [.. lines] : null;
    }

    [GeneratedRegex(@"matrix\.mtx(\.gz)?$")]
    private static partial Regex MatrixName();
}
