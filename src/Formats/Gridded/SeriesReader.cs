using System.Runtime.ExceptionServices;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Gridded;

/// <summary>Turns files of maps, one for each time, into columns, one for each place. Missing values are NaN.</summary>
internal sealed class SeriesReader(Timeline timeline, int threads, CancellationToken cancellation)
{
    /// <summary>What messages call the data of all the files.</summary>
    public const string Name = "The gridded data";

    private const int SlabValues = 1 << 20;
    private const int LargestSlabValues = 1 << 24;

    /// <summary>Reads decoded values over the shared time steps, column after column.</summary>
    public DenseCells Read(Series[] series, bool asFloats = false)
    {
        var bytes = (asFloats ? 4.0 : 8.0) * series.Length * timeline.Steps.Length;
        var available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw new InputException(
                $"{timeline.Steps.Length:N0} time steps of {series.Length:N0} features need {bytes / 1e9:0.#} GB, and this machine has {available / 1e9:0.#} GB.",
                "Choose fewer with --variables, cut out a region, or submit the job to a cluster.");
        }

        var columns = new DenseCells(Name, (long)series.Length * timeline.Steps.Length, asFloats);
        var parts = Enumerable.Range(0, series.Length).GroupBy(column => series[column].Field)
            .SelectMany(field => field.Key.Parts.Select(part => (part.Source, part.Cell, Columns: field)));
        try
        {
            // A variable's levels are read together, since a chunk often holds several.
            Parallel.ForEach(parts.GroupBy(part => part.Source).ToList(), new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation }, levels => ReadCells(
                levels.Key,
                [.. levels.SelectMany(level => level.Columns.Select(column => (column, level.Cell + levels.Key.Points[series[column].Point].Cell)))],
                columns));
        }
        catch (AggregateException faults)
        {
            columns.Dispose();
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }

        return columns;
    }

    private void ReadCells(GridVariable source, (int Column, int Cell)[] cells, DenseCells columns)
    {
        var steps = timeline.RowsIn(source);
        if (steps.Length == 0)
        {
            return;
        }

        var versions = source.Versions;
        var box = new CellBox(source, [.. cells.SelectMany(cell => versions.Select(version => cell.Cell + version))]);
        var chunkSteps = source is { TimeAxis: { } axis, Stored.Chunks: { } chunks } ? chunks[axis] : 1;

        // A slab takes whole chunks where it can, so that none is unpacked twice.
        var slabSteps = Math.Max(SlabValues / box.Area / chunkSteps * chunkSteps, Math.Clamp(LargestSlabValues / box.Area, 1, chunkSteps));
        var slab = GC.AllocateUninitializedArray<double>(Math.Min(slabSteps, source.Steps) * box.Area);
        var decoder = new CfValues(source.Stored);
        using var file = NetCdfFile.Open(source.Path);
        foreach (var batch in steps.GroupBy(step => step.Index / slabSteps).Select(group => group.ToArray()))
        {
            cancellation.ThrowIfCancellationRequested();
            var (first, count) = (batch[0].Index, batch[^1].Index - batch[0].Index + 1);
            box.Read(file, first, count, slab);
            decoder.Decode(slab.AsSpan(0, count * box.Area));
            for (var k = 0; k < cells.Length * versions.Length; k++)
            {
                var column = (long)cells[k / versions.Length].Column * timeline.Steps.Length;
                var isFirstVersion = k % versions.Length == 0;
                var origin = box.Offset(k, count) - ((long)first * box.StepStride);
                foreach (var (index, row) in batch)
                {
                    var value = slab[origin + ((long)index * box.StepStride)];
                    if (isFirstVersion || !double.IsNaN(value))
                    {
                        columns.Set(column + row, value);
                    }
                }
            }
        }
    }

    /// <summary>The smallest box of a variable that holds some cells.</summary>
    private sealed class CellBox
    {
        private readonly GridVariable source;
        private readonly int[] start;
        private readonly int[] count;
        private readonly int[] offsets;

        public CellBox(GridVariable source, int[] cells)
        {
            var shape = source.Stored.Shape;
            (this.source, start, count, offsets) = (source, new int[shape.Length], new int[shape.Length], new int[cells.Length]);
            var stride = 1;
            for (var axis = shape.Length - 1; axis >= 0; axis--)
            {
                if (axis == source.TimeAxis)
                {
                    StepStride = Area;
                    continue;
                }

                var indices = Array.ConvertAll(cells, cell => cell / stride % shape[axis]);
                start[axis] = indices.Min();
                count[axis] = indices.Max() - start[axis] + 1;
                for (var k = 0; k < cells.Length; k++)
                {
                    offsets[k] += (indices[k] - start[axis]) * Area;
                }

                (stride, Area) = (stride * shape[axis], Area * count[axis]);
            }
        }

        /// <summary>The number of values in one time step.</summary>
        public int Area { get; } = 1;

        /// <summary>The distance in a slab from a cell's value to its next. It is the area unless some axis is slower than time.</summary>
        public int StepStride { get; } = 1;

        /// <summary>Where a cell's first value lies in a slab of so many steps.</summary>
        public int Offset(int cell, int steps) => (offsets[cell] / StepStride * StepStride * steps) + (offsets[cell] % StepStride);

        public void Read(NetCdfFile file, int firstStep, int steps, double[] slab)
        {
            if (source.TimeAxis is { } axis)
            {
                (start[axis], count[axis]) = (firstStep, steps);
            }

            file.Read(source.Stored, start, count, slab);
        }
    }
}
