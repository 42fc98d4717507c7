using GapSafe.Screening;

namespace GapSafe.Tests.Screening;

public sealed class DomeTests
{
    // The extremes of a linear function lie on the dome's arc, in the plane of the column and the axis.
    [Fact]
    public void The_dome_test_agrees_with_a_walk_along_the_arc()
    {
        var random = new Random(0);
        for (var trial = 0; trial < 300; trial++)
        {
            var (radius, norm, correlation, angle) = (random.NextDouble(), 0.1 + random.NextDouble(), random.NextDouble() - 0.5, Math.PI * random.NextDouble());
            var depth = radius * ((2.2 * random.NextDouble()) - 1.25);
            var rim = Math.Acos(Math.Min(-depth / radius, 1));
            var largest = Enumerable.Range(0, 2001).Max(k => Math.Abs(correlation + (radius * norm * Math.Cos(rim + ((Math.PI - rim) * k / 1000) - angle))));
            bool Discards(double level) => new Dome(new Sphere(level, radius, 0), depth).Discards(correlation, norm * Math.Cos(angle), norm, 1, 1);

            Assert.False(Discards(largest));
            Assert.True(Discards(largest + 1e-4));
        }
    }
}
