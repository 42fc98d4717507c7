using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>Products with the loss's Hessian on the support. They only steer a step, so they may go through a rougher copy of the columns.</summary>
internal sealed class SupportProducts(Iterate iterate, SupportModel model)
{
    private readonly VectorBatch scores = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);
    private readonly Steering exact = new();
    private Steering? rough;
    private Steering? steering;

    /// <summary>Follows the model to its current support.</summary>
    public void Prepare(bool mayBeRough = true)
    {
        steering = mayBeRough ? rough ??= Steering.For(model.Columns, model.Outputs) : exact;
        steering.Choose(model.Columns, model.Features, model.Norms);
    }

    public void Multiply(double[] vector, double[] product)
    {
        steering!.Combine(vector, model.Outputs, scores);
        iterate.Prediction.Curvature.Apply(scores.Values);
        steering.Correlate(scores, product);
    }
}
