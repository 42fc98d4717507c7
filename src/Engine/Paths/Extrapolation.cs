using GapSafe.Kernels;
using GapSafe.Penalties;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>
/// A warm start on the line through the last two solutions, bent by what such a line missed last time, so far as its misses have repeated.
/// What that takes through a kink or a bound stops there.
/// </summary>
internal static class Extrapolation
{
    /// <summary>How many solutions it can use: three to find a miss, and one more to see whether misses repeat.</summary>
    public const int Depth = 4;

    /// <summary>The line is trusted for this many times the distance between its two points.</summary>
    private const double LongestReach = 3;

    /// <summary>Moves an iterate that holds the latest solution, without refreshing it.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="solutions">At least two, the latest first.</param>
    /// <param name="lambda">Where to go.</param>
    public static void Apply(Iterate iterate, ReadOnlySpan<Solution> solutions, double lambda)
    {
        var reach = Reach(iterate.Problem, solutions, lambda);
        if (reach == 0)
        {
            return;
        }

        var latest = solutions[0].Point;
        var isSteady = new bool[latest.Features.Length];
        Array.Fill(isSteady, true);
        var points = new double[solutions.Length][];
        for (var age = 0; age < points.Length; age++)
        {
            points[age] = OnFeatures(latest.Features, solutions[age].Point, iterate.Problem.Outputs, isSteady);
        }

        var start = Line(points, reach);
        if (solutions.Length == Depth)
        {
            Bend(start, Miss(iterate.Problem, solutions, points, isSteady), Miss(iterate.Problem, solutions[1..], points.AsSpan(1), isSteady));
        }

        Write(iterate, latest, start);
    }

    /// <summary>How far beyond the latest solution a λ lies, in units of the last step; 0 if the line is not to be trusted.</summary>
    private static double Reach(Problem problem, ReadOnlySpan<Solution> solutions, double lambda)
    {
        // The Lasso's path is piecewise linear in λ; the others are straighter in log λ.
        var (later, earlier) = (solutions[0].Lambda, solutions[1].Lambda);
        var isLinear = problem.Loss.IsQuadratic && !problem.IsRidge;
        var reach = isLinear ? (later - lambda) / (earlier - later) : Math.Log(later / lambda) / Math.Log(earlier / later);
        return reach is > 0 and < LongestReach ? reach : 0;
    }

    /// <summary>A point's coefficients of some rising features, then its free ones. A feature that it lacks is not steady.</summary>
    private static double[] OnFeatures(int[] features, Snapshot point, int outputs, bool[] isSteady)
    {
        var values = new double[(features.Length * outputs) + point.Free.Length];
        for (int place = 0, own = 0; place < features.Length; place++)
        {
            while (own < point.Features.Length && point.Features[own] < features[place])
            {
                own++;
            }

            var isActive = own < point.Features.Length && point.Features[own] == features[place];
            isSteady[place] &= isActive;
            for (var output = 0; isActive && output < outputs; output++)
            {
                values[(place * outputs) + output] = point.Coefficients[(own * outputs) + output];
            }
        }

        point.Free.CopyTo(values, features.Length * outputs);
        return values;
    }

    private static double[] Line(ReadOnlySpan<double[]> points, double reach)
    {
        var line = (double[])points[0].Clone();
        VectorKernels.Best.AddScaled(line, reach, points[0]);
        VectorKernels.Best.AddScaled(line, -reach, points[1]);
        return line;
    }

    /// <summary>The first point less the line through the next two. A feature that has just entered tells nothing of the path's bend.</summary>
    private static double[] Miss(Problem problem, ReadOnlySpan<Solution> solutions, ReadOnlySpan<double[]> points, bool[] isSteady)
    {
        var miss = (double[])points[0].Clone();
        VectorKernels.Best.AddScaled(miss, -1, Line(points[1..], Reach(problem, solutions[1..], solutions[0].Lambda)));
        for (var place = 0; place < isSteady.Length; place++)
        {
            if (!isSteady[place])
            {
                miss.AsSpan(place * problem.Outputs, problem.Outputs).Clear();
            }
        }

        return miss;
    }

    private static void Bend(double[] start, double[] miss, double[] earlierMiss)
    {
        var kernels = VectorKernels.Best;
        var persistence = kernels.Dot(miss, earlierMiss) / Math.Max(kernels.Dot(earlierMiss, earlierMiss), kernels.Dot(miss, miss));
        if (persistence > 0)
        {
            kernels.AddScaled(start, persistence, miss);
        }
    }

    /// <summary>A coefficient that is at a bound stays there.</summary>
    private static double Within(Interval bounds, double latest, double next) =>
        latest == bounds.Lower || latest == bounds.Upper ? latest : bounds.Clip(next);

    private static void Write(Iterate iterate, Snapshot latest, double[] start)
    {
        var outputs = iterate.Problem.Outputs;
        var table = iterate.Set.Table;
        var features = latest.Features;
        int group = 0, blockStart = 0;
        var agreement = 0.0;
        var hasKinks = !iterate.Problem.IsRidge;
        var hasOwnKinks = hasKinks && iterate.Problem.Setting.Ungrouped;
        for (var place = 0; place < features.Length; place++)
        {
            var values = iterate.OfFeature(features[place]);
            for (var output = 0; output < outputs; output++)
            {
                var next = Within(table.Bounds(features[place]), values[output], start[(place * outputs) + output]);
                agreement += values[output] * next;
                values[output] = hasOwnKinks && values[output] * next <= 0 ? 0 : next;
            }

            while (table.End(group) <= features[place])
            {
                group++;
            }

            // At τ = 0 only whole groups leave.
            var endsGroup = place + 1 == features.Length || features[place + 1] >= table.End(group);
            if (iterate.Problem.Setting.Tau > 0 || endsGroup)
            {
                for (var member = blockStart; member <= place && agreement <= 0 && hasKinks; member++)
                {
                    iterate.OfFeature(features[member]).Clear();
                }

                agreement = 0;
                blockStart = place + 1;
            }
        }

        start.AsSpan(latest.Coefficients.Length).CopyTo(iterate.Prediction.Free);
    }
}
