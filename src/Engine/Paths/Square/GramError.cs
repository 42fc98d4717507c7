using GapSafe.Penalties;
using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths.Square;

/// <summary>Bounds how far a gap in the square form can lie below the same coefficients' gap on the data.</summary>
/// <param name="form">The square form.</param>
/// <param name="problem">The problem on its rows.</param>
/// <param name="sensitivity">The most that the dual norm moves when every correlation moves by its column's norm.</param>
internal sealed class GramError(GramForm form, Problem problem, double sensitivity)
{
    /// <summary>The share of the tolerance that is set aside for it.</summary>
    public const double Share = 0.1;

    /// <summary>The bound is of first order: the entries' error must be this small beside the unpenalised columns' least eigenvalue.</summary>
    private const double MostPerturbation = 1e-3;

    /// <summary>A reported objective may be off by this share of the null objective, whatever the tolerance.</summary>
    private const double ObjectiveShare = 1e-9;

    /// <summary>How much refitting the unpenalised columns magnifies an error in their correlations.</summary>
    private readonly double condition = GroupPenalty.Norm(problem.Basis.Masses);

    /// <summary>Whether the form resolves the unpenalised columns and what they leave of the target, given the null model on the data's scale.</summary>
    public bool Allows(PathStep nullModel, double tolerance)
    {
        var mass = Measure(nullModel).Sum;
        return problem.Findings.Length == 0
            && form.EntryError * condition * condition <= MostPerturbation
            && 2 * form.EntryError * mass * mass <= Share * tolerance * problem.NullObjective;
    }

    /// <summary>The bound for a step on the data's scale, with its certificate in the form. Infinite if its objective has too few digits.</summary>
    public double Of(PathStep step, in Certificate certificate)
    {
        var mass = Measure(step);
        if (form.Jitter * mass.Squares > ObjectiveShare * problem.NullObjective)
        {
            return double.PositiveInfinity;
        }

        // Primal and dual are quadratic forms in the Gram matrix. The dual norm moves too, and the dual point's scale with it.
        var drift = form.EntryError * mass.Sum * (1 + condition);
        var rescaled = certificate.Sensitivity.At(drift) + (problem.IsRidge ? 0 : OfRescaling(step.Lambda, certificate, drift));

        // The means are rounded, and so is the intercept that takes them back.
        var miss = RoundingBound.Epsilon * mass.Offsets;
        return (2 * drift * mass.Sum) + rescaled + (miss * miss);
    }

    private double OfRescaling(double lambda, in Certificate certificate, double drift)
    {
        var level = certificate.SafeSphere.Level;
        var doubt = drift * sensitivity / level;
        var slack = 1 - (lambda * problem.Alpha / level);
        return doubt * (certificate.Penalty + (2 * (slack + doubt) * certificate.Primal));
    }

    private Mass Measure(PathStep step)
    {
        var outputs = problem.Outputs;
        var mass = default(Mass);
        foreach (var target in form.Scalings[^outputs..])
        {
            mass = mass.With(target.Norm, target.Shift);
        }

        for (var k = 0; k < step.Coefficients.Count; k++)
        {
            var scaling = form.Scalings[step.Features[k / outputs]];
            var size = Math.Abs(step.Coefficients[k]);
            mass = mass.With(size * scaling.Norm / scaling.Scale, size * scaling.Shift);
        }

        return mass;
    }

    /// <summary>Over the terms of a residual: the sum of their norms, of those norms' squares, and of their means' sizes.</summary>
    private readonly record struct Mass(double Sum, double Squares, double Offsets)
    {
        public Mass With(double norm, double mean) => new(Sum + norm, Squares + (norm * norm), Offsets + Math.Abs(mean));
    }
}
