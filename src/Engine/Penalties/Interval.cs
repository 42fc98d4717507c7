namespace GapSafe.Penalties;

/// <summary>Where a coefficient may lie.</summary>
internal readonly record struct Interval(double Lower, double Upper)
{
    public static Interval Whole => new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsWhole => Lower == double.NegativeInfinity && Upper == double.PositiveInfinity;

    public bool IsPoint => Lower == Upper;

    /// <summary>Whether it restricts no more than the sign.</summary>
    public bool IsCone => Lower is 0 or double.NegativeInfinity && Upper is 0 or double.PositiveInfinity;

    /// <summary>1 if it has only positive values beside 0, −1 if only negative ones, and otherwise 0.</summary>
    public int Sign => (Upper > 0 ? 1 : 0) - (Lower < 0 ? 1 : 0);

    public double Clip(double value) => value < Lower ? Lower : value > Upper ? Upper : value;

    /// <summary>A correlation, or 0 if it pulls a zero coefficient where that may not go.</summary>
    public double Admit(double correlation) => (correlation > 0 ? Upper : Lower) == 0 ? 0 : correlation;

    /// <summary>How far from 0 it reaches in a correlation's direction.</summary>
    public double Reach(double correlation) => correlation > 0 ? Upper : -Lower;

    public Interval Over(double scale) => new(Lower / scale, Upper / scale);
}
