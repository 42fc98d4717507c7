using GapSafe.Kernels;
using GapSafe.Scans;

namespace GapSafe.Paths.Square;

/// <summary>Gives the paths of one study their square forms. Folds, grids and the refit share one pass over the data. Threads may share it.</summary>
/// <param name="observations">The rows of a least-squares problem.</param>
/// <param name="tolerance">The relative gap to reach.</param>
/// <param name="partOf">Each row's fold; one more part for rows that no fold holds out; −1 for a weight of 0. Null without folds.</param>
internal sealed class SquareForms(Observations observations, double tolerance, int[]? partOf)
{
    private const int MostColumns = 2000;

    /// <summary>With fewer rows a path is quick either way.</summary>
    private const int FewestRows = 1000;

    /// <summary>About how often a path reads its columns, counted as steering products.</summary>
    private const double PassesPerPath = 2000;

    /// <summary>Below this tolerance, the Gram matrix's error would soon send the path back to the data.</summary>
    private const double LeastTolerance = 1e-8;

    /// <summary>Folds that would need more memory together are summed one at a time.</summary>
    private const long MostSharedBytes = 250_000_000;

    private readonly Lock gate = new();
    private GramSums? shared;

    /// <summary>The square form of a fold's training rows, or of all rows. Null where it would not pay, or cannot be made.</summary>
    public GramForm? For(ProblemPart? data, ScanSetting setting, int? fold, CancellationToken cancellation)
    {
        if (data is null || !Pays(data.Matrix))
        {
            return null;
        }

        var parts = partOf is null ? 0 : partOf.Max() + 1;
        var isShared = parts > 0 && parts * GramSums.BytesOfPart(data.Matrix.Columns + setting.Outputs) <= MostSharedBytes;
        var form = isShared ? GramForm.From(Shared(data, setting, parts, cancellation), fold, setting) : null;
        return form is null && (fold is not null || !isShared) ? Alone(data, setting, cancellation) : form;
    }

    private bool Pays(FeatureMatrix matrix)
    {
        var size = (double)matrix.Columns + observations.Outputs;
        if (size > MostColumns || matrix.Rows < Math.Max(2 * size, FewestRows) || tolerance < LeastTolerance)
        {
            return false;
        }

        var pass = Work.Scattered * matrix.Rows * observations.Outputs;
        foreach (var block in matrix.Blocks)
        {
            pass += block.ProductWork(block.StoredValues, observations.Outputs);
        }

        var squarePass = size * size * (Work.Streamed + observations.Outputs) / 4;
        return (matrix.Rows * size * ((size / 2) + Work.Streamed)) + Work.Cholesky(size) + (PassesPerPath * squarePass) < PassesPerPath * pass;
    }

    private GramSums Shared(ProblemPart data, ScanSetting setting, int parts, CancellationToken cancellation)
    {
        lock (gate)
        {
            if (!ReferenceEquals(shared?.Data, data))
            {
                var allRows = setting with { RowWeights = observations.ScaledWeights(null) };
                shared = new GramSums(data, observations.Response, allRows, partOf!, parts, cancellation);
            }

            return shared;
        }
    }

    // Sums about these rows' own means, which also serve where a fold holds out nearly all of some column's spread.
    private GramForm? Alone(ProblemPart data, ScanSetting setting, CancellationToken cancellation)
    {
        var counted = new int[observations.Rows];
        for (var row = 0; row < counted.Length; row++)
        {
            counted[row] = setting.RowWeights[row] > 0 ? 0 : -1;
        }

        return GramForm.From(new GramSums(data, observations.Response, setting, counted, 1, cancellation), null, setting);
    }
}
