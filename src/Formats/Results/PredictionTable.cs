namespace GapSafe.Formats.Results;

/// <summary>A model's predictions as a table, with one row for each row of the data's files.</summary>
internal sealed class PredictionTable
{
    private readonly NewData data;
    private readonly List<(string Name, Action<CsvOutput, int> Write)> columns = [];

    /// <param name="result">The model.</param>
    /// <param name="step">Its step to use.</param>
    /// <param name="data">The new rows.</param>
    /// <param name="times">For a Cox model, the times at which to give the chance of no event yet, each with its name.</param>
    public PredictionTable(RunResult result, int step, NewData data, IReadOnlyList<(string Name, double Time)> times)
    {
        this.data = data;
        var (model, features) = (result.Model, data.Features);
        var path = data.Held?.Narrowed(result.ToPath()) ?? result.ToPath();
        var offsets = data.Terms.Offsets(data.KeptRows, model.Loss, result.OutputNames);
        if (data.Times is { } dates)
        {
            columns.Add(("time", (csv, row) => csv.Add(dates[row])));
        }

        var scores = path.Scores(features, step, offsets);
        var names = model.Outputs == 1 ? ["prediction"]
            : model.Loss == Loss.Multinomial ? model.Classes!.Select(name => $"prediction_{name}")
            : result.OutputNames;
        foreach (var (output, name) in names.Index())
        {
            columns.Add((name, (csv, row) => csv.Add(scores[output * features.Rows + row])));
        }

        switch (model)
        {
            case { Loss: Loss.Poisson }:
                Add(["mean"], path.Predict(features, step, offsets));
                break;
            case { Loss: Loss.Cox } when times.Count > 0:
                var strata = data.Terms.Strata(data.KeptRows, result.Description.Data.Strata);
                double[] moments = [.. times.Select(time => time.Time)];
                Add(times.Select(time => $"survival_{time.Name}"), path.PredictSurvival(features, step, moments, offsets, strata));
                break;
            case { Loss: Loss.Squared, Classes: { } classes }:
                columns.Add(("class", (csv, row) => csv.Add(classes[scores[row] > 0.5 ? 1 : 0])));
                break;
            case { Classes: { } classes }:
                var likeliest = path.Classify(features, step, offsets);
                columns.Add(("class", (csv, row) => csv.Add(likeliest[row])));
                Add(classes.Select(name => $"probability_{name}"), path.Predict(features, step, offsets));
                break;
        }
    }

    public void Write(CsvOutput csv)
    {
        csv.Header(columns.Select(column => column.Name).Concat(data.Labels is null ? [] : ["id"]));

        // Rows that were left out keep their place, so that the table lines up with the data. Dated rows need no such help.
        var kept = data.Times is null ? data.KeptRows : null;
        for (int source = 0, row = 0; source < (kept is null ? data.Features.Rows : data.SourceRows); source++)
        {
            var present = kept is null || (row < kept.Length && kept[row] == source);
            foreach (var (_, write) in columns)
            {
                if (present)
                {
                    write(csv, row);
                }
                else
                {
                    csv.Add("NA");
                }
            }

            if (data.Labels is { } labels)
            {
                csv.Add(labels[source]);
            }

            csv.EndRow();
            row += present ? 1 : 0;
        }
    }

    private void Add(IEnumerable<string> names, double[,] values)
    {
        foreach (var (index, name) in names.Index())
        {
            columns.Add((name, (csv, row) => csv.Add(values[row, index])));
        }
    }
}
