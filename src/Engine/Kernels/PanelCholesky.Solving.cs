namespace GapSafe.Kernels;

/// <summary>Solves with the factor.</summary>
internal sealed partial class PanelCholesky
{
    /// <summary>A solve goes in stages of this many panels. Threads share each stage's products with the earlier columns.</summary>
    private const int PanelsPerSolveStage = 16;

    private readonly AlignedBuffer scratch = new();

    /// <summary>Replaces each row b of a panel by L⁻¹ b. The blocks before the first are zero, and are not touched.</summary>
    public void ForwardPanel(Span<double> panel, int firstBlock)
    {
        for (var block = firstBlock; block * BlockSize < panel.Length; block++)
        {
            ForwardBlock(panel, firstBlock, block);
        }
    }

    /// <summary>x ← (L Lᵀ)⁻¹ x.</summary>
    public void Solve(Span<double> x)
    {
        var padded = scratch.Take(PaddedOrder);
        x.CopyTo(padded);
        padded[Order..].Clear();
        Forward(padded);
        Backward(padded);
        padded[..Order].CopyTo(x);
    }

    /// <summary>padded ← L⁻¹ padded.</summary>
    public void Forward(Span<double> padded)
    {
        var height = Height;
        for (var index = 0; index < Panels; index++)
        {
            var stage = index - (index % PanelsPerSolveStage);
            if (index == stage && stage > 0)
            {
                SubtractEarlier(padded, stage);
            }

            var panel = Panel(index);
            var head = padded.Slice(index * height, height);
            kernels.SubtractPanelTimes(head, panel[(stage * BlockSize)..], padded[(stage * height)..(index * height)]);
            var triangle = panel[(index * BlockSize)..];
            for (var k = 0; k < height; k++)
            {
                var value = head[k] *= triangle[(k * height) + k];
                for (var row = k + 1; row < height; row++)
                {
                    head[row] -= triangle[(k * height) + row] * value;
                }
            }
        }
    }

    /// <summary>padded ← L⁻ᵀ padded.</summary>
    public void Backward(Span<double> padded)
    {
        var height = Height;
        for (var index = Panels - 1; index >= 0; index--)
        {
            var panel = Panel(index);
            var head = padded.Slice(index * height, height);
            var triangle = panel[(index * BlockSize)..];
            for (var k = height - 1; k >= 0; k--)
            {
                var value = head[k];
                for (var row = height - 1; row > k; row--)
                {
                    value -= triangle[(k * height) + row] * head[row];
                }

                head[k] = value * triangle[(k * height) + k];
            }

            var stage = index - (index % PanelsPerSolveStage);
            kernels.SubtractPanelTransposedTimes(padded[(stage * height)..(index * height)], panel[(stage * BlockSize)..], head);
            if (index == stage && stage > 0)
            {
                SubtractFromEarlier(padded, stage);
            }
        }
    }

    private void ForwardBlock(Span<double> panel, int firstBlock, int block)
    {
        var factor = Panel(block);
        var (start, end) = (firstBlock * BlockSize, block * BlockSize);
        kernels.SubtractPanelProduct(panel[end..], panel[start..end], factor[start..end]);
        kernels.SolveBlock(panel[end..], factor[end..]);
    }

    private Workers TeamForStage(int stage) => TeamFor(Work.Streamed * PanelsPerSolveStage * stage * BlockSize);

    private unsafe void SubtractEarlier(Span<double> padded, int stage)
    {
        fixed (double* pinned = padded[..PaddedOrder])
        {
            var x = pinned;
            TeamForStage(stage).Run(Math.Min(PanelsPerSolveStage, Panels - stage), (task, _) =>
                kernels.SubtractPanelTimes(new(x + ((stage + task) * Height), Height), Panel(stage + task), new(x, stage * Height)));
        }
    }

    private unsafe void SubtractFromEarlier(Span<double> padded, int stage)
    {
        var team = TeamForStage(stage);
        var shares = Math.Min(team.Threads, stage);
        fixed (double* pinned = padded[..PaddedOrder])
        {
            var x = pinned;
            team.Run(shares, (share, _) =>
            {
                var (first, end) = (stage * share / shares * Height, stage * (share + 1) / shares * Height);
                for (var index = stage; index < Math.Min(Panels, stage + PanelsPerSolveStage); index++)
                {
                    kernels.SubtractPanelTransposedTimes(new(x + first, end - first), Panel(index)[(first * Height)..], new(x + (index * Height), Height));
                }
            });
        }
    }
}
