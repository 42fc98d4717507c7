using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>Finds the unpenalised columns that take some rows' class probabilities to 0 or 1, or their expected counts to 0, in the null model.</summary>
internal sealed class Separation(FreeBasis basis, Prediction nullModel, TargetKind target)
{
    /// <summary>A column with less than this share of a direction's largest coefficient takes no part in it.</summary>
    private const double LeastShare = 1e-3;

    /// <summary>A class with a smaller residual is decided in that row.</summary>
    private const double Decided = 1e-6;

    /// <summary>A column that varies less than this share of its norm, where the classes are still open, can hide a slope below rounding.</summary>
    private const double LeastSpread = 1e-8;

    private readonly double[] weights = nullModel.Function.Weights;

    /// <summary>The columns that decide all rows, or else those that decide some.</summary>
    public IEnumerable<Finding> Findings(bool isRefitted)
    {
        var hasClasses = target == TargetKind.Classes;
        var runsOff = !nullModel.RunOff.IsEmpty;
        if (hasClasses ? DecidesEveryClass() : runsOff && nullModel.Loss < Decided * nullModel.Function.Scale)
        {
            return ColumnsOf(nullModel.Free, hasClasses ? FindingKind.Separates : FindingKind.ExplainsEvents);
        }

        return isRefitted && runsOff ? ColumnsOf(nullModel.RunOff, hasClasses ? FindingKind.RunsOff : FindingKind.LacksEvents) : [];
    }

    /// <summary>Whether every row's own class has a clear majority. Multiplying the coefficients then takes the loss to zero.</summary>
    private bool DecidesEveryClass()
    {
        var residual = nullModel.Residual;
        for (var k = 0; k < residual.Length; k++)
        {
            if (weights[k % weights.Length] > 0 && !(Math.Abs(residual[k]) < 0.49))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A finding for each column that takes part in a direction of the basis.</summary>
    private IEnumerable<Finding> ColumnsOf(ReadOnlySpan<double> direction, FindingKind kind)
    {
        var outputs = direction.Length / basis.Count;
        double[] shares = [.. basis.Expand(direction, outputs).Chunk(outputs).Skip(1).Select(column => GroupPenalty.Norm(column))];
        var least = LeastShare * shares.Max();
        return basis.Ids.Where((_, column) => shares[column] > least).Select(id => new Finding(kind, id));
    }

    /// <summary>
    /// A column that a few wild values dominate, if there is one. It looks like the indicator of a rare level,
    /// but its other values still have something to gain, at a coefficient far beyond where the ridge term stops it.
    /// </summary>
    public Finding? WildColumn()
    {
        var values = new double[weights.Length];
        for (var j = 0; j < basis.Columns.Length; j++)
        {
            new ScaledColumn(basis.Columns[j].Data, 0, 1).Read(0, values);
            for (var start = 0; start < nullModel.Residual.Length; start += values.Length)
            {
                if (OpenSpread(values, nullModel.Residual.AsSpan(start)) * basis.Columns[j].Scale is > 0 and < LeastSpread)
                {
                    return new(FindingKind.WildValue, basis.Ids[j]);
                }
            }
        }

        return null;
    }

    private double OpenSpread(double[] values, ReadOnlySpan<double> residual)
    {
        var least = double.PositiveInfinity;
        var most = double.NegativeInfinity;
        for (var row = 0; row < values.Length; row++)
        {
            if (weights[row] > 0 && Math.Abs(residual[row]) > Decided * nullModel.Function.Scale)
            {
                least = double.MinNative(least, values[row]);
                most = double.MaxNative(most, values[row]);
            }
        }

        return most - least;
    }
}
