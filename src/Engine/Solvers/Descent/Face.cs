using GapSafe.Kernels;
using GapSafe.Penalties;

namespace GapSafe.Solvers.Descent;

/// <summary>
/// The half-space ⟨X_g ξ, φ⟩ ≤ λα Ω(ξ), for one output and no ridge term. It holds the feasible set whatever ξ is,
/// and touches it where the ray through a residual leaves it if ξ is the dual norm's gradient there.
/// </summary>
internal sealed class Face(Problem problem, WorkingSet set)
{
    private readonly double[] normal = new double[problem.Rows];
    private readonly double[] weighted = new double[problem.Rows];
    private double[] correlations = [];
    private int[] readAt = [];
    private int version;
    private int group = -1;
    private double[] direction = [];

    /// <summary>Ω(ξ).</summary>
    public double Weight { get; private set; }

    public double SquaredLength { get; private set; }

    /// <summary>The normal's product with a vector, in the row weights.</summary>
    public double Dot(ReadOnlySpan<double> vector) => VectorKernels.Best.Dot(weighted, vector);

    public double Correlation(int feature)
    {
        if (readAt[feature] != version)
        {
            (readAt[feature], correlations[feature]) = (version, set.Columns[feature].Dot(weighted));
        }

        return correlations[feature];
    }

    /// <summary>Becomes the face of the group that attains a point's dual norm.</summary>
    public void MoveTo(Correlations point)
    {
        Array.Resize(ref correlations, set.Table.Features);
        Array.Resize(ref readAt, set.Table.Features);
        var gradient = Gradient(point);
        if (point.Leader == group && gradient.AsSpan().SequenceEqual(direction))
        {
            return;
        }

        (group, direction, version) = (point.Leader, gradient, version + 1);
        var penalty = set.Table.Penalty(group);
        Weight = penalty.GroupWeight * GroupPenalty.Norm(direction);
        Array.Clear(normal);
        for (var j = 0; j < direction.Length; j++)
        {
            Weight += penalty.FeatureWeight(j) * Math.Abs(direction[j]);
            set.Columns[set.Table.Start(group) + j].AddTo(normal, direction[j]);
        }

        // Dual points are orthogonal to the free columns, so the normal may be too. This also centres sparse columns.
        var overlaps = new double[problem.Basis.Count];
        for (var pass = 0; pass < 2; pass++)
        {
            VectorKernels.Best.Multiply(normal, problem.Setting.RowWeights, weighted);
            problem.Basis.Correlate(weighted, overlaps);
            problem.Basis.AddTo(normal, -1, overlaps);
        }

        VectorKernels.Best.Multiply(normal, problem.Setting.RowWeights, weighted);
        SquaredLength = Dot(normal);
    }

    // Thresholding just below the dual norm leaves the leading feature where the group term has no weight.
    private double[] Gradient(Correlations point)
    {
        var penalty = set.Table.Penalty(point.Leader);
        var gradient = point.Values.Slice(set.Table.Start(point.Leader), penalty.Size).ToArray();
        for (var j = 0; j < gradient.Length; j++)
        {
            gradient[j] = Math.CopySign(Math.Max(Math.Abs(gradient[j]) - ((1 - 1e-9) * point.DualNorm * penalty.FeatureWeight(j)), 0), gradient[j]);
        }

        var length = GroupPenalty.Norm(gradient);
        return length > 0 ? gradient.Map(value => value / length) : gradient;
    }
}
