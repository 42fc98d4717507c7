using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>Products with the loss's Hessian on the support. They only steer a step, so sparse columns may go through a single-precision copy.</summary>
internal sealed class SupportProducts(Iterate iterate, SupportModel model)
{
    /// <summary>Fewer entries stay in the cache as they are. More are not copied, which bounds a path's memory.</summary>
    private const long FewestPacked = 20_000;
    private const long MostPacked = 12_000_000;

    private readonly VectorBatch scores = new(iterate.Problem.Rows);
    private readonly PackedColumns packed = new(iterate.Problem.Rows, iterate.Problem.Outputs);
    private readonly SpanList<int> numberPlusOne = new();

    /// <summary>With one output and no unpenalised column, the Hessian is a weighted Gram matrix.</summary>
    private readonly bool isGram = iterate.Problem.Outputs == 1 && iterate.Problem.Basis.Columns.Length == 0;
    private int[]? chosen;

    /// <summary>Follows the model to its current support.</summary>
    public void Prepare()
    {
        chosen = model.IsDense || model.StoredEntries is < FewestPacked or > MostPacked ? null : new int[model.Size];
        if (chosen is null)
        {
            return;
        }

        if (packed.Entries > 1.15 * model.StoredEntries)
        {
            packed.Clear();
            numberPlusOne.Span.Clear();
        }

        if (isGram)
        {
            packed.Weigh(iterate.Prediction.Curvature.Bounds);
        }

        numberPlusOne.Extend(iterate.Set.Table.Features);
        for (var place = 0; place < chosen.Length; place++)
        {
            ref var number = ref numberPlusOne[model.Features[place]];
            if (number == 0)
            {
                number = packed.Add(model.Columns[place], iterate.Set.Table.Norm(model.Features[place])) + 1;
            }

            chosen[place] = number - 1;
        }
    }

    public void Multiply(double[] vector, double[] product)
    {
        if (chosen is null)
        {
            iterate.Prediction.Curvature.Apply(scores.Combine(model.Columns, vector, model.Outputs));
            scores.Correlate(model.Columns, product);
            return;
        }

        if (isGram)
        {
            packed.MultiplyGram(chosen, vector, iterate.Problem.Setting.Intercept, product);
            return;
        }

        var change = scores.Reset(model.Outputs);
        packed.Combine(chosen, vector, change);
        iterate.Prediction.Curvature.Apply(change);
        packed.Correlate(chosen, change, product);
    }
}
