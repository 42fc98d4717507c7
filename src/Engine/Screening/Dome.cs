namespace GapSafe.Screening;

/// <summary>A ball cut by a half-space, and the test on it for a feature that is its own group, with one output.</summary>
/// <param name="Ball">The ball before the cut.</param>
/// <param name="Depth">How far its centre lies beyond the cut.</param>
internal readonly record struct Dome(Sphere Ball, double Depth)
{
    /// <summary>
    /// The bound of the feature that makes the cut, and of its duplicates, is exactly the level, and holds the root of a difference that is exactly 0.
    /// Widening the squared norm by this factor keeps rounding from discarding them.
    /// </summary>
    private const double Widening = 1 + 1e-10;

    /// <summary>Whether a feature's correlation, of either sign, stays below Level × weight all over the dome.</summary>
    /// <param name="correlation">With the ball's centre.</param>
    /// <param name="axial">The correlation with the cut's outward unit normal.</param>
    /// <param name="norm">The column's norm.</param>
    /// <param name="factor">Its penalty factor.</param>
    /// <param name="weight">Its weight in the penalty.</param>
    public bool Discards(double correlation, double axial, double norm, double factor, double weight)
    {
        var squares = ((norm * norm) + (Ball.Ridge * factor)) * Widening;
        return Math.Max(correlation + Reach(axial, squares), Reach(-axial, squares) - correlation) < Ball.Level * weight * Sphere.Margin;
    }

    // The support function about the centre: the ball's own if its farthest point survives the cut, and else the rim's.
    private double Reach(double axial, double squares)
    {
        var (radius, norm) = (Ball.Radius, Math.Sqrt(squares));
        return radius * axial <= -Depth * norm
            ? radius * norm
            : Math.Sqrt(Math.Max((radius - Depth) * (radius + Depth), 0) * Math.Max(squares - (axial * axial), 0)) - (Depth * axial);
    }
}
