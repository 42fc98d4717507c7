using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths.Ridge;

/// <summary>
/// Ridge screens nothing, so every product reads the whole matrix. This guesses a batch of steps in a subspace,
/// and gives them all their usual certificates in two passes. What fails is left to the solver.
/// </summary>
internal sealed class RidgeBatch
{
    /// <summary>For the directions, and as much again for the iterates of a batch.</summary>
    private const double MostBytes = 100e6;
    private const int BytesPerValue = 150;

    private const int FewestDirections = 12;
    private const int MostDirections = 200;

    /// <summary>The subspace is fitted to a batch's last step, with room for the others to be served less well.</summary>
    private const double Aim = 0.3;

    private readonly PathProblem path;
    private readonly CandidateCheck?[] checks;
    private readonly VectorBatch room;
    private Subspace? subspace;

    private RidgeBatch(PathProblem path, int directions, int size)
    {
        this.path = path;
        subspace = new(path, directions);
        checks = new CandidateCheck[size];
        room = new(path.Problem.Rows, path.Problem.Setting.Workers);
    }

    /// <summary>Null with bounds, or where the directions would cost about as much as the matrix itself. The path must hold all its features.</summary>
    public static RidgeBatch? For(PathProblem path)
    {
        double rows = path.Problem.Rows, features = path.Set.Table.Features;
        var cheap = Math.Min(path.Summary.StoredValues / ((8 * rows) + (2 * features)), features / 8);
        var directions = Math.Min(Math.Min(cheap, MostDirections), MostBytes / sizeof(double) / (rows + features));
        var size = MostBytes / BytesPerValue / (rows + features) / path.Problem.Outputs;
        return path.Problem.Setting.Bounds is null && directions >= FewestDirections * path.Problem.Outputs
            ? new(path, (int)directions, (int)Math.Clamp(size, 1, ScanRequest.MostProbes))
            : null;
    }

    /// <summary>Hands over each step whose guess meets the gap. Once the directions have run out, it does nothing.</summary>
    public void Settle(Attempt[] batch, double gap, Action<Attempt, CandidateCheck, Certificate> keep, CancellationToken cancellation)
    {
        subspace = subspace?.Grow(batch[^1].Lambda, Aim * gap, cancellation) == true ? subspace : null;
        for (var first = 0; first < batch.Length && subspace is not null; first += checks.Length)
        {
            var steps = batch[first..Math.Min(batch.Length, first + checks.Length)];
            var guesses = subspace.Guess(Array.ConvertAll(steps, step => step.Lambda), Aim * gap, out var free, cancellation);
            Load(Spans.Transposed(guesses, steps.Length * path.Problem.Outputs), free);
            for (var k = 0; k < steps.Length; k++)
            {
                if (checks[k]!.CertifyUnlessViolated(steps[k].Lambda) is { } certificate && certificate.Meets(gap))
                {
                    keep(steps[k], checks[k]!, certificate);
                }
            }
        }
    }

    /// <summary>Makes an iterate fresh at each guess, and gives it its correlations. The coefficients stand feature after feature.</summary>
    private void Load(double[] coefficients, double[][] free)
    {
        var outputs = path.Problem.Outputs;
        var (vectors, length) = (free.Length * outputs, path.Problem.Rows * outputs);
        var values = room.Combine(path.Set.Columns, coefficients, vectors);
        for (var k = 0; k < free.Length; k++)
        {
            var iterate = (checks[k] ??= new(new Iterate(path.Problem, path.Set))).Iterate;
            var own = iterate.Coefficients;
            for (int start = k * outputs, place = 0; start < coefficients.Length; start += vectors)
            {
                for (var output = 0; output < outputs; output++)
                {
                    own[place++] = coefficients[start + output];
                }
            }

            free[k].CopyTo(iterate.Prediction.Free, 0);
            iterate.Refresh(values.Slice(k * length, length));
            iterate.Prediction.Weighted.Values.CopyTo(values[(k * length)..]);
        }

        // The coefficients are no longer needed, and the products take their place.
        room.Reset(vectors);
        room.Correlate(path.Set.Columns, coefficients);
        for (var k = 0; k < free.Length; k++)
        {
            checks[k]!.Iterate.TakeCorrelations(coefficients.AsSpan(k * outputs), vectors);
        }
    }
}
