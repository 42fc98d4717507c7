namespace GapSafe.Formats.Results;

/// <summary>A model's predictions as a table, with one row for each row of the data's files.</summary>
internal sealed class PredictionTable
{
    private readonly NewData data;
    private readonly List<(string Name, Action<CsvOutput, int> Write)> columns = [];

    public PredictionTable(RunResult result, int step, NewData data)
    {
        this.data = data;
        var (model, path, rows) = (result.Model, result.ToPath(), data.Features.Rows);
        path = data.Held?.Narrowed(path) ?? path;
        if (data.Times is { } times)
        {
            columns.Add(("time", (csv, row) => csv.Add(times[row])));
        }

        var scores = path.Scores(data.Features, step);
        var names = model.Outputs == 1 ? ["prediction"]
            : model.Loss == Loss.Multinomial ? model.Classes!.Select(name => $"prediction_{name}")
            : result.Description.Data.TargetNames;
        foreach (var (output, name) in names.Index())
        {
            columns.Add((name, (csv, row) => csv.Add(scores[output * rows + row])));
        }

        if (model.Classes is not { } classes)
        {
            return;
        }

        if (model.Loss == Loss.Squared)
        {
            columns.Add(("class", (csv, row) => csv.Add(classes[scores[row] > 0.5 ? 1 : 0])));
            return;
        }

        var (likeliest, probabilities) = (path.Classify(data.Features, step), path.Predict(data.Features, step));
        columns.Add(("class", (csv, row) => csv.Add(likeliest[row])));
        foreach (var (index, name) in classes.Index())
        {
            columns.Add(($"probability_{name}", (csv, row) => csv.Add(probabilities[row, index])));
        }
    }

    public void Write(CsvOutput csv)
    {
        csv.Header(columns.Select(column => column.Name).Concat(data.Labels is null ? [] : ["id"]));

        // Rows that were left out keep their place, so that the table lines up with the data. Dated rows need no such help.
        var kept = data.Times is null ? data.KeptRows : null;
        for (int source = 0, row = 0; source < (kept is null ? data.Features.Rows : data.SourceRows); source++)
        {
            var present = kept is null || (row < kept.Count && kept[row] == source);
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
}
