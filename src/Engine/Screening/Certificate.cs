namespace GapSafe.Screening;

/// <summary>The duality gap of the rescaled residual, and the Gap Safe sphere around that same point.</summary>
/// <param name="Primal">The objective.</param>
/// <param name="Dual">The dual objective at the rescaled residual.</param>
/// <param name="RoundingError">Bounds how far their difference is from the exact gap of the coefficients as exported.</param>
/// <param name="SafeSphere">Holds the optimal dual point. It is in the units of the residual.</param>
internal readonly record struct Certificate(double Primal, double Dual, double RoundingError, Sphere SafeSphere)
{
    public double Gap => Math.Max(Primal - Dual, 0);

    /// <summary>The penalty's part of the objective.</summary>
    public double Penalty { get; init; }

    public Sensitivity Sensitivity { get; init; }

    /// <summary>What in the data is most likely to keep the gap from being met, if anything stands out.</summary>
    public Finding? Obstacle { get; init; }

    public bool Meets(double gap) => Gap + RoundingError <= gap && Dual - Primal <= RoundingError;
}
