using GapSafe.Losses;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>
/// Bounds how far a computed gap is from the gap that exact arithmetic would find for the exported coefficients. It reads no rows.
/// As usual in probabilistic error analysis, the errors of a long sum are taken to grow as the root of its length.
/// </summary>
/// <param name="problem">The problem of one path.</param>
/// <param name="removed">The coefficients in the basis that the problem took out of its response.</param>
/// <param name="origin">The size of the constant that it took out.</param>
/// <param name="offsets">The norm of the offsets, with that constant.</param>
/// <param name="ignored">The null objective of a target that it took for constant.</param>
internal sealed class RoundingBound(Problem problem, double[] removed, double origin, double offsets, double ignored)
{
    public const double Epsilon = 2.2e-16;

    /// <summary>Above this doubt in the dual point's scale, a loss that is not quadratic is evaluated again.</summary>
    private const double SmallDoubt = 1e-9;

    /// <summary>A group this many times more sensitive than another, or than a standardised column, is worth rescaling.</summary>
    private const double Disproportion = 100;

    /// <summary>Below this share of the null objective, an error is the arithmetic's own and nothing is blamed.</summary>
    private const double Ordinary = 1e-13;

    private readonly double targetSize = problem.Loss.IsQuadratic ? GroupPenalty.Norm(removed) : 0;
    private int groupsSeen;
    private int widest = Finding.None;
    private double leastSensitivity = 1;

    /// <summary>The most that the candidates' dual norm moves when every correlation moves by its column's norm.</summary>
    private double sensitivity;

    /// <summary>The relative error of a sum of so many terms, with the few operations that make each.</summary>
    public static double OfSum(int terms) => Epsilon * (Math.Sqrt(terms) + 16);

    /// <summary>The error of a loss's value and dual objective together, from the terms that cancel in them.</summary>
    public static double OfCancelled(LossFunction loss) => 4 * Epsilon * loss.Cancellation;

    /// <summary>The bound for an iterate whose residual, times the scale, has the given dual objective before the penalty's conjugate.</summary>
    public double Of(Iterate iterate, double lambda, double scale, double dual, Sensitivity conjugate, out Finding? obstacle)
    {
        obstacle = null;
        if (problem.NullObjective == 0)
        {
            obstacle = new(FindingKind.FarTarget);
            return ignored;
        }

        var prediction = iterate.Prediction;
        var concavity = problem.Loss.Concavity(prediction.Residual, 1, 0);
        var rootRows = Math.Sqrt(problem.Rows);
        var residual = problem.Loss.ResidualNorm(prediction.Residual, prediction.Loss);
        var free = GroupPenalty.Norm(prediction.Free);
        var mass = iterate.ScoreMass + offsets;
        var sums = OfSum(problem.Loss.Response.Length) * (iterate.Objective(lambda) + problem.NullObjective + (mass * residual / rootRows));
        sums += OfCancelled(prediction.Function);

        // The error of a correlation, for a column of norm 1: from the scores and their export, from the basis, and from its own sum.
        var scores = (mass + free + targetSize) / concavity;
        var drift = (Epsilon * (scores + (residual * (1 + problem.Basis.Tilt + (rootRows / 16))))) + prediction.Leftover;
        var moved = (drift * (mass + (residual / problem.Loss.Scale))) + (prediction.Leftover * (free + 1));
        var rescaled = conjugate.At(drift) + (problem.IsRidge ? 0 : OfRescaling(iterate, lambda, scale, dual, drift));

        // The exported intercept and unpenalised coefficients miss their optimum, which costs only the square of the miss.
        var freeMass = FreeMass(prediction.Free, problem.Basis.Masses);
        var offsetMass = OffsetMass(iterate, out var farthest);
        var miss = Epsilon * ((2 * freeMass) + offsetMass + origin);
        var missed = miss * miss / concavity;

        // Whoever predicts with coefficients that cancel makes an error in every row, which averages out only slowly.
        var predicted = Epsilon * freeMass * residual / rootRows;

        var error = sums + moved + rescaled + missed + predicted;
        var isLarge = error > Ordinary * problem.GapUnit;
        var isWide = sensitivity > Disproportion * leastSensitivity;
        if (isLarge && missed > error / 4 && offsetMass > origin + (2 * freeMass))
        {
            obstacle = new(FindingKind.FarColumn, farthest);
        }
        else if (isLarge && missed + predicted > error / 4 && freeMass > origin + (Disproportion * (free + targetSize)))
        {
            obstacle = new(FindingKind.NearlyDependent, problem.Basis.Weakest);
        }
        else if (isLarge && origin + targetSize > Disproportion * (mass + residual) && !(isWide && rescaled > error / 4))
        {
            obstacle = new(FindingKind.FarTarget);
        }
        else if (isWide)
        {
            obstacle = new(FindingKind.WideColumn, widest);
        }

        return error;
    }

    private static int WidestFeature(GroupTable table, int group)
    {
        var best = table.Start(group);
        for (var feature = best + 1; feature < table.End(group); feature++)
        {
            best = table.Norm(feature) * table.Factor(best) > table.Norm(best) * table.Factor(feature) ? feature : best;
        }

        return best;
    }

    /// <summary>What the dual objective loses if the dual norm is as large as the correlations' errors allow.</summary>
    private double OfRescaling(Iterate iterate, double lambda, double scale, double dual, double drift)
    {
        Follow(iterate.Set);
        var doubt = Math.Min(1, drift * sensitivity * scale / (lambda * problem.Alpha));
        var smooth = iterate.Prediction.Loss + iterate.RidgeTerm(lambda);
        var lost = doubt * (iterate.PenaltyTerm(lambda) + (2 * (1 - scale + doubt) * smooth));

        // Where rows are coupled, the dual objective is a chord, which is cheap, and steeper than the others near a scale of 1.
        return problem.Loss.IsQuadratic || (doubt < SmallDoubt && !problem.Loss.CouplesRows)
            ? lost
            : Math.Max(lost, dual - iterate.Dual(lambda, scale * (1 - doubt)));
    }

    // A group that could set the dual norm is a candidate, and the table of candidates only grows.
    private void Follow(WorkingSet set)
    {
        for (var table = set.Table; groupsSeen < table.Count; groupsSeen++)
        {
            var own = table.Penalty(groupsSeen).DualNorm(table.Norms(groupsSeen), 0);
            leastSensitivity = Math.Min(leastSensitivity, own);
            if (own > sensitivity)
            {
                sensitivity = own;
                widest = set.Id(WidestFeature(table, groupsSeen));
            }
        }
    }

    private double FreeMass(double[] free, ReadOnlySpan<double> masses)
    {
        var mass = 0.0;
        for (var k = 0; k < free.Length; k++)
        {
            mass += Math.Abs(free[k] + removed[k]) * masses[k / problem.Outputs];
        }

        return mass;
    }

    /// <summary>Σ |shift × coefficient|, which the intercept takes back, and the column with the largest part in it.</summary>
    private double OffsetMass(Iterate iterate, out int farthest)
    {
        var mass = FreeMass(iterate.Prediction.Free, problem.Basis.OffsetMasses);
        var largest = mass;
        var outputs = problem.Outputs;
        var columns = iterate.Set.Columns;
        var coefficients = iterate.Coefficients;
        farthest = problem.Basis.Farthest;
        foreach (var feature in iterate.Support)
        {
            var size = GroupPenalty.Norm(coefficients.Slice(feature * outputs, outputs));
            var part = size * Math.Abs(columns[feature].Shift * columns[feature].Scale);
            mass += part;
            if (part > largest)
            {
                largest = part;
                farthest = iterate.Set.Id(feature);
            }
        }

        return mass;
    }
}
