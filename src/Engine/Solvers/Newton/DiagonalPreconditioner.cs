namespace GapSafe.Solvers.Newton;

/// <summary>
/// The preconditioner that serves every model: the Hessian's diagonal blocks. For the Lasso and the elastic net, it is helped by a factor
/// of correlated neighbours if there are such, and else by one of the fullest columns.
/// </summary>
internal sealed class DiagonalPreconditioner(Iterate iterate, SupportModel model) : Preconditioner
{
    /// <summary>The neighbours' factor is taken up once it would cost less than this share of the last step's iterations.</summary>
    private const double NeighbourShare = 0.2;

    private readonly BlockDiagonal blocks = new(iterate, model);
    private FullestFactor? fullest;
    private NeighbourFactor? neighbours;
    private bool usesNeighbours;
    private int applications;

    public override Price? Quote(double productWork) => new(0, 0, 0, 0, IsExact: false);

    public override void Follow(bool renew, double productWork)
    {
        blocks.Follow();
        if (model.IsCurved || model.Outputs > 1)
        {
            return;
        }

        var isAffordable = NeighbourFactor.FeatureWork * model.Size <= NeighbourShare * applications * productWork;
        applications = 0;
        usesNeighbours = usesNeighbours || (isAffordable && (neighbours ??= new(iterate, model)).AreNeighboursCorrelated());
        if (usesNeighbours)
        {
            neighbours!.Follow(blocks.InverseDiagonal);
        }

        fullest = usesNeighbours || model.IsFull ? null : fullest ?? new(iterate, model);
        fullest?.Follow(productWork);
    }

    public override void Apply(double[] residual, double[] result)
    {
        if (usesNeighbours)
        {
            neighbours!.Apply(residual, result);
            return;
        }

        applications++;
        blocks.Apply(residual, result);
        fullest?.Apply(residual, result);
    }

    public override void Hold(ReadOnlySpan<int> places)
    {
        fullest?.Hold(places);
        if (usesNeighbours)
        {
            neighbours!.Hold(places);
        }
    }
}
