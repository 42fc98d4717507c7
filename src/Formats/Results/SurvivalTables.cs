namespace GapSafe.Formats.Results;

/// <summary>What a Cox model keeps of its training rows: the baseline hazards, and the survival of its risk groups.</summary>
internal static class SurvivalTables
{
    public static void WriteBaselines(CsvOutput csv, RunResult result)
    {
        csv.Header("step", "stratum", "name", "time", "log_hazard");
        foreach (var (step, model) in result.Models.Index())
        {
            foreach (var baseline in model.Survival?.Baselines ?? [])
            {
                var name = result.Description.Data.Strata?[baseline.Stratum] ?? "";
                foreach (var (time, logHazard) in baseline.Times.Zip(baseline.LogHazards))
                {
                    csv.Add(step).Add(baseline.Stratum).Add(name).Add(time).Add(logHazard).EndRow();
                }
            }
        }
    }

    public static void WriteRiskGroups(CsvOutput csv, RunResult result)
    {
        csv.Header("step", "group", "rows", "events", "time", "survival");
        foreach (var (step, model) in result.Models.Index())
        {
            foreach (var (index, group) in (model.Survival?.RiskGroups ?? []).Index())
            {
                CsvOutput Row() => csv.Add(step).Add(index).Add(group.Rows).Add(group.Events);
                foreach (var (time, share) in group.Times.Zip(group.Shares))
                {
                    Row().Add(time).Add(share).EndRow();
                }

                if (group.Times.Length == 0)
                {
                    Row().Add("").Add(1).EndRow();
                }
            }
        }
    }

    /// <summary>For each step, what is stored of it; null for a step without a baseline.</summary>
    public static Survival?[] Read(string folder, Manifest manifest)
    {
        var strata = manifest.Data.Strata?.Count ?? 1;
        var hazards = new Dictionary<(int Step, int Stratum), Curve>();
        foreach (var row in CsvRow.Of(folder, ResultFolder.BaselineFile))
        {
            var key = (row.Whole("step", 0, manifest.Steps - 1), row.Whole("stratum", 0, strata - 1));
            (hazards.GetValueOrDefault(key) ?? (hazards[key] = new Curve())).Add(row, "log_hazard");
        }

        var shares = new SortedDictionary<(int Step, int Group), Curve>();
        foreach (var row in CsvRow.Of(folder, ResultFolder.RiskGroupsFile))
        {
            var key = (row.Whole("step", 0, manifest.Steps - 1), row.Whole("group"));
            var curve = shares.GetValueOrDefault(key)
                ?? (shares[key] = new Curve { Rows = row.Whole("rows"), Events = row.Whole("events") });
            if (row.Has("time"))
            {
                curve.Add(row, "survival");
            }
        }

        // A stratum without an event has no row, and no hazard.
        Baseline BaselineOf(int step, int stratum) =>
            hazards.TryGetValue((step, stratum), out var curve) ? new(stratum, [.. curve.Times], [.. curve.Values]) : new(stratum, [], []);
        var groups = shares.ToLookup(pair => pair.Key.Step, pair => pair.Value.AsRiskGroup());
        var survivals = new Survival?[manifest.Steps];
        foreach (var step in hazards.Keys.Select(key => key.Step).Distinct())
        {
            survivals[step] = new([.. Enumerable.Range(0, strata).Select(stratum => BaselineOf(step, stratum))], [.. groups[step]]);
        }

        return survivals;
    }

    private sealed class Curve
    {
        public int Rows { get; init; }

        public int Events { get; init; }

        public List<double> Times { get; } = [];

        public List<double> Values { get; } = [];

        public void Add(CsvRow row, string column)
        {
            var time = row.Finite("time");
            Times.Add(Times is [.., var last] && time < last ? throw row.Unexpected("time", $"after {last}") : time);
            Values.Add(row.Number(column) is var value && !double.IsNaN(value) ? value : throw row.Unexpected(column, "a number"));
        }

        public RiskGroup AsRiskGroup() => new(Rows, Events, [.. Times], [.. Values]);
    }
}
