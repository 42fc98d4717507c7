namespace GapSafe.Screening;

/// <summary>What the penalty's conjugate can gain when every correlation moves by a share of its column's norm: a parabola in that share.</summary>
internal readonly record struct Sensitivity(double Slope, double Bend)
{
    public double At(double drift) => drift * (Slope + (drift * Bend));
}
