namespace GapSafe.Formats.Results;

/// <summary>The non-zero coefficients of a path, as a table. A ridge path has millions, so no row costs an object.</summary>
internal static class CoefficientTable
{
    private const int Intercept = -1;

    public static void Write(CsvOutput csv, IReadOnlyList<PathStep> steps, DataDescription data, CancellationToken cancellation)
    {
        csv.Header("step", "column", "feature", "output", "value");
        var names = new Dictionary<int, string> { [Intercept] = "(intercept)" };
        foreach (var (index, step) in steps.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            var outputs = step.Intercepts.Count;
            void WriteColumn(int column, IReadOnlyList<double> values, int start)
            {
                var name = names.TryGetValue(column, out var known) ? known : names[column] = data.FeatureName(column);
                for (var output = 0; output < outputs; output++)
                {
                    if (values[start + output] != 0)
                    {
                        csv.Add(index).Add(column).Add(name).Add(output).Add(values[start + output]).EndRow();
                    }
                }
            }

            WriteColumn(Intercept, step.Intercepts, 0);
            for (var k = 0; k < step.Features.Count; k++)
            {
                WriteColumn(step.Features[k], step.Coefficients, k * outputs);
            }
        }
    }

    /// <summary>The coefficients of each step that has some. The rows may be in any order.</summary>
    public static Dictionary<int, StepCells> Read(string folder, string name, Manifest manifest)
    {
        var (steps, outputs) = (new Dictionary<int, StepCells>(), manifest.Model.Outputs);
        foreach (var row in CsvRow.Of(folder, name))
        {
            var (step, column) = (row.Whole("step", 0, manifest.Steps - 1), row.Whole("column", Intercept, manifest.Data.Features - 1));
            var (output, value) = (row.Whole("output", 0, outputs - 1), row.Finite("value"));
            var cells = steps.TryGetValue(step, out var known) ? known : steps[step] = new StepCells(outputs);
            if (value != 0 && !cells.TryAdd(column, output, value))
            {
                throw row.Damaged($"Step {step} has column {column} twice.");
            }
        }

        return steps;
    }

    /// <summary>The values of one step: for each column, one for each output.</summary>
    internal sealed class StepCells(int outputs)
    {
        private readonly List<int> risingColumns = [];
        private readonly List<int> starts = [];
        private readonly List<double> values = [];

        public bool TryAdd(int column, int output, double value)
        {
            var place = risingColumns is [.., var last] && last >= column ? risingColumns.BinarySearch(column) : ~risingColumns.Count;
            if (place < 0)
            {
                place = ~place;
                risingColumns.Insert(place, column);
                starts.Insert(place, values.Count);
                for (var k = 0; k < outputs; k++)
                {
                    values.Add(0);
                }
            }

            var isNew = values[starts[place] + output] == 0;
            values[starts[place] + output] = value;
            return isNew;
        }

        public PathStep ToStep(double lambda)
        {
            var first = risingColumns is [Intercept, ..] ? 1 : 0;
            var coefficients = new double[(starts.Count - first) * outputs];
            for (var place = first; place < starts.Count; place++)
            {
                values.CopyTo(starts[place], coefficients, (place - first) * outputs, outputs);
            }

            var intercepts = first == 0 ? new double[outputs] : [.. values.Slice(starts[0], outputs)];
            return new PathStep(lambda, [.. risingColumns[first..]], coefficients, intercepts);
        }
    }
}
