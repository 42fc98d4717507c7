namespace GapSafe.Kernels;

/// <summary>Finds the factor, and keeps it as rows come and go. Its diagonal holds reciprocals, so that solves need not divide.</summary>
internal sealed partial class PanelCholesky
{
    /// <summary>Rounding can take all of a pivot of a singular matrix; this share of its diagonal entry stands in.</summary>
    private const double LeastPivot = 1e-15;

    /// <summary>This many panels are brought up to date with all earlier ones together, by any threads, before each meets its neighbours.</summary>
    private const int PanelsPerStage = 8;

    /// <summary>A sweep over the factor takes out at most this many rows.</summary>
    private const int MostRemoved = 32;

    private readonly AlignedBuffer saved = new();
    private readonly AlignedBuffer rotations = new();

    /// <summary>Factors the rows from the first on. Those before it are already the factor's.</summary>
    public void Factor(int firstRow = 0)
    {
        if (firstRow == Order)
        {
            return;
        }

        Pad();
        var firstPanel = firstRow / Height;
        var known = firstRow % Height;
        var factored = saved.Take(BlockSize * (firstPanel + 1));
        Panel(firstPanel)[..(known > 0 ? factored.Length : 0)].CopyTo(factored);
        for (var stage = firstPanel; stage < Panels; stage += PanelsPerStage)
        {
            var end = Math.Min(Panels, stage + PanelsPerStage);
            ForwardStage(stage, end);
            for (var index = stage; index < end; index++)
            {
                FinishPanel(index, stage, index == firstPanel ? known : 0, factored);
            }
        }
    }

    /// <summary>Replaces some rising rows and their columns by the identity's, in the matrix that is factored.</summary>
    /// <remarks>Their columns of L are turned into the later ones by Givens rotations, which costs about one solve each.</remarks>
    public void Remove(ReadOnlySpan<int> rows)
    {
        for (; !rows.IsEmpty; rows = rows[..^Math.Min(MostRemoved, rows.Length)])
        {
            RemoveFew(rows[^Math.Min(MostRemoved, rows.Length)..].ToArray());
        }
    }

    /// <summary>Keeps only some rising rows of the factor. The others must have been removed.</summary>
    public void Compact(ReadOnlySpan<int> kept)
    {
        var height = Height;
        for (var row = 0; row < kept.Length; row++)
        {
            var source = Panel(kept[row] / height)[(kept[row] % height)..];
            var target = Panel(row / height)[(row % height)..];
            for (var column = 0; column <= row && kept[row] != row; column++)
            {
                target[column * height] = source[kept[column] * height];
            }
        }

        Reset(kept.Length);
        Pad();
    }

    private Workers TeamFor(double work) => work >= Work.WorthSharing ? Workers : Workers.One;

    // Each thread reads the earlier panels once, for all of its own.
    private void ForwardStage(int stage, int end)
    {
        var team = TeamFor((double)stage * stage * BlockSize * Height);
        var shares = Math.Min(team.Threads, end - stage);
        team.Run(stage > 0 ? shares : 0, (share, _) =>
        {
            for (var block = 0; block < stage; block++)
            {
                for (var index = stage + share; index < end; index += shares)
                {
                    ForwardBlock(Panel(index), 0, block);
                }
            }
        });
    }

    // Lanes never mix, so those that were already factored go along for the ride, and are then put back.
    private void FinishPanel(int index, int firstBlock, int known, ReadOnlySpan<double> factored)
    {
        var height = Height;
        var panel = Panel(index);
        var before = panel[..(index * BlockSize)];
        var diagonal = panel[before.Length..];
        Span<double> floors = stackalloc double[height];
        for (var k = 0; k < height; k++)
        {
            floors[k] = (LeastPivot * Math.Abs(diagonal[(k * height) + k])) + 1e-300;
        }

        for (var block = firstBlock; block < index; block++)
        {
            ForwardBlock(panel, 0, block);
        }

        for (var column = 0; known > 0 && column < before.Length; column += height)
        {
            factored.Slice(column, known).CopyTo(before[column..]);
        }

        kernels.SubtractPanelProduct(diagonal, before, before);
        FactorBlock(diagonal, floors, known, known > 0 ? factored[before.Length..] : default);
    }

    private void FactorBlock(Span<double> block, ReadOnlySpan<double> floors, int known, ReadOnlySpan<double> factored)
    {
        var height = Height;
        Span<double> row = stackalloc double[height];
        for (var k = 0; k < height; k++)
        {
            var column = block.Slice(k * height, height);
            for (var earlier = 0; earlier < k; earlier++)
            {
                row[earlier] = block[(earlier * height) + k];
            }

            kernels.SubtractPanelTimes(column, block, row[..k]);
            var reciprocal = k < known ? factored[(k * height) + k] : 1 / Math.Sqrt(Math.Max(column[k], floors[k]));
            for (var below = 0; below < height; below++)
            {
                column[below] = below <= k ? 0 : below < known ? factored[(k * height) + below] : column[below] * reciprocal;
            }

            column[k] = reciprocal;
        }
    }

    private void RemoveFew(int[] rows)
    {
        var (firstPanel, width) = (rows[0] / Height, rows.Length * Height);
        var turnsPerBlock = 2 * width;
        saved.Take(PanelsPerStage * width);
        rotations.Take((Panels - firstPanel) * turnsPerBlock);
        Span<double> Extra(int index) => saved.Take(PanelsPerStage * width).Slice(index % PanelsPerStage * width, width);
        Span<double> Turns(int block) => rotations.Take((Panels - firstPanel) * turnsPerBlock)[((block - firstPanel) * turnsPerBlock)..];
        for (var next = firstPanel; next < Panels; next += PanelsPerStage)
        {
            var (stage, end) = (next, Math.Min(Panels, next + PanelsPerStage));
            TeamFor(32.0 * (stage - firstPanel) * BlockSize * rows.Length).Run(end - stage, (task, _) =>
            {
                TakeOut(stage + task, rows, Extra(stage + task));
                kernels.RotatePanel(Panel(stage + task)[(firstPanel * BlockSize)..(stage * BlockSize)], Extra(stage + task), Turns(firstPanel));
            });
            for (var index = stage; index < end; index++)
            {
                kernels.RotatePanel(Panel(index)[(stage * BlockSize)..(index * BlockSize)], Extra(index), Turns(stage));
                RotateBlock(Panel(index)[(index * BlockSize)..], Extra(index), Turns(index));
            }
        }
    }

    /// <summary>Clears a panel's part of the rows, and moves its part of their columns out.</summary>
    private void TakeOut(int index, int[] rows, Span<double> extra)
    {
        var height = Height;
        var panel = Panel(index);
        foreach (var row in rows)
        {
            if (row / height == index)
            {
                ClearLanes(index, row % height, (row % height) + 1);
            }
        }

        extra.Clear();
        for (var k = 0; k < rows.Length && rows[k] / height <= index; k++)
        {
            var column = panel.Slice(rows[k] * height, height);
            column.CopyTo(extra[(k * height)..]);
            column.Clear();
            if (rows[k] / height == index)
            {
                column[rows[k] % height] = 1;
            }
        }
    }

    /// <summary>Finds the rotations that take the extra columns into a diagonal block, and applies them.</summary>
    private void RotateBlock(Span<double> block, Span<double> extra, Span<double> turns)
    {
        var (height, count) = (Height, extra.Length / Height);
        for (var k = 0; k < height; k++, turns = turns[(2 * count)..])
        {
            var column = block.Slice(k * height, height);
            var pivot = column[k] = 1 / column[k];
            for (var other = 0; other < count; other++)
            {
                var value = extra[(other * height) + k];
                var length = value == 0 ? pivot : Math.Sqrt((pivot * pivot) + (value * value));
                turns[2 * other] = pivot / length;
                turns[(2 * other) + 1] = value / length;
                pivot = length;
            }

            kernels.RotatePanel(column, extra, turns);
            column[k] = 1 / pivot;
            for (var other = 0; other < count; other++)
            {
                extra[(other * height) + k] = 0;
            }
        }
    }
}
