using GapSafe.Penalties;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// Where single coefficients leave the support's smooth model, so far as its kinks do not say: at a bound,
/// or at zero if they are penalised by themselves. Most models have none.
/// </summary>
internal sealed class Walls
{
    /// <summary>A step that ends within this share of its length from a wall ends on it.</summary>
    private const double Touching = 1e-9;

    private readonly SpanList<(int Coefficient, Interval Room)> walls = new();

    public ReadOnlySpan<(int Coefficient, Interval Room)> All => walls.Span;

    /// <summary>Whether some coefficient cannot move at all. No factor of whole features is the Hessian then.</summary>
    public bool HoldAny { get; private set; }

    public void Clear()
    {
        walls.Clear();
        HoldAny = false;
    }

    public void Add(int coefficient, Interval room)
    {
        if (!room.IsWhole)
        {
            walls.Add((coefficient, room));
            HoldAny |= room.IsPoint;
        }
    }

    public bool AreCrossedBy(double[] point, double[] direction)
    {
        foreach (var (k, room) in walls)
        {
            if (Crosses(room, point[k], direction[k]))
            {
                return true;
            }
        }

        return false;
    }

    public static bool Crosses(Interval room, double start, double step) => start + (step * (1 - Touching)) is var end && room.Clip(end) != end;

    /// <summary>The wall that a step reaches, or else some other end of it, kept within the room.</summary>
    public static double EndOf(Interval room, double start, double step, double otherEnd) =>
        start + (step * (1 + Touching)) is var end && room.Clip(end) != end ? room.Clip(end) : room.Clip(otherEnd);
}
