namespace GapSafe.Solvers.Newton;

/// <summary>The Newton system of a single output, factored as it stands.</summary>
internal sealed class DirectSystem(Iterate iterate, SupportModel model) : FactoredSystem(model)
{
    private readonly GramCache gram = new(iterate);

    protected override void Prepare()
    {
        gram.WriteTo(Factor, Model);
        var point = Model.Point;
        foreach (ref readonly var block in Model.Blocks)
        {
            for (var row = block.Start; row < block.End && block.Curvature > 0; row++)
            {
                var factor = block.Curvature * point[row] / block.Norm / block.Norm;
                var panel = Factor.Panel(row / Factor.Height)[(row % Factor.Height)..];
                for (var column = block.Start; column <= row; column++)
                {
                    panel[column * Factor.Height] -= factor * point[column];
                }
            }
        }

        Factor.Factor();
    }

    protected override double[] Solve(double[] vector)
    {
        var solution = (double[])vector.Clone();
        Factor.Solve(solution);
        return solution;
    }

    protected override void Whiten(Span<double> panel, ReadOnlySpan<int> kinks)
    {
        var first = Model.Size;
        for (var lane = 0; lane < kinks.Length; lane++)
        {
            var (start, end, norm, _) = Model.Blocks[kinks[lane]];
            first = Math.Min(first, start);
            for (var place = start; place < end; place++)
            {
                panel[(place * Factor.Height) + lane] = Model.Point[place] / norm;
            }
        }

        Factor.ForwardPanel(panel, first / Factor.Height);
    }
}
