using GapSafe.Grains.Blocks;
using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Grains.Data;

/// <summary>Writes the parts of a matrix. <see cref="JoinedParts"/> reads them.</summary>
internal static class PartFormat
{
    /// <summary>Some of a problem's columns, with their penalty settings.</summary>
    public static ProblemPart Select(FeatureMatrix columns, int[] ids, PenaltyLayout penalty) =>
        new(columns) { Ids = ids, Groups = Pick(penalty.Groups, ids), GroupWeights = Pick(penalty.GroupWeights, ids), Factors = Pick(penalty.Factors, ids) };

    public static byte[][] WriteLayout(ProblemPart part) => PieceWriter.Pieces(writer => writer
        .WriteArray<int>(part.Ids)
        .WriteOptional(part.Matrix.IsSparse ? Enumerable.Range(0, part.Matrix.Columns).Select(column => part.Matrix.Column(column).Count).ToArray() : null)
        .WriteOptional(part.Groups)
        .WriteOptional(part.GroupWeights)
        .WriteOptional(part.Factors));

    public static byte[][] WriteValues(FeatureMatrix columns) => PieceWriter.Pieces(writer =>
    {
        for (var index = 0; index < columns.Columns; index++)
        {
            ColumnFormat.Write(writer, columns.Column(index));
        }
    });

    /// <summary>The values at some indices, if there are values.</summary>
    public static T[]? Pick<T>(T[]? values, int[] indices) => values is null ? null : Array.ConvertAll(indices, index => values[index]);
}
