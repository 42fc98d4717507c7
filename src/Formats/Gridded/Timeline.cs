namespace GapSafe.Formats.Gridded;

/// <summary>The time steps that a set of fields share, in order, and where each lies in each file.</summary>
internal sealed class Timeline
{
    private readonly Dictionary<GridVariable, Moment[]> stepsInFiles = [];
    private readonly Dictionary<Moment, int> rows;

    /// <summary>Matches the fields' steps. A model's cadence and calendar are given when new data must follow them.</summary>
    public Timeline(IReadOnlyList<Field> fields, Cadence? cadence = null, CfCalendar? calendar = null)
    {
        var cadences = fields.Select(field => (Field: field, Cadence: Cadences.Of(field))).ToList();
        Cadence = cadence ?? cadences.Select(pair => pair.Cadence).FirstOrDefault(found => found is not null) ?? Cadence.Daily;
        Calendar = calendar ?? fields[0].Parts[0].Source.Time?.Calendar ?? CfCalendar.Standard;
        if (cadences.Find(pair => (pair.Cadence ?? (Cadence == Cadence.Undated ? Cadence.Daily : Cadence)) != Cadence) is { Field: { } odd } mismatch)
        {
            var other = cadence is null ? Where(cadences.Find(pair => pair.Cadence == Cadence).Field) : "the model's data";
            throw new InputException(
                $"{Where(odd)} is {mismatch.Cadence?.ToString().ToLowerInvariant() ?? "dated"}, and {other} is {Cadence.ToString().ToLowerInvariant()}.",
                "Give series of one kind: average the finer one first, for example with cdo monmean.");
        }

        var periods = fields.Select(StepsOf).ToList();
        var shared = periods.Skip(1).Aggregate(periods[0].AsEnumerable(), (common, period) => common.Where(period.Contains).ToList());
        Steps = [.. shared.OrderBy(step => (step.Year, step.Month, step.Day, step.Minute))];
        if (Steps.Length == 0 || (Cadence == Cadence.Undated && periods.Exists(period => period.Count != Steps.Length)))
        {
            var spans = fields.Zip(periods, (field, period) => $"{Where(field)} covers {Span(period.Select(PositionOf))}");
            throw new InputException($"The variables' time steps do not match: {Field.Listed(spans)}.", "Give files that cover one period. A variable that is split by time must keep its grid.");
        }

        Positions = [.. Steps.Select(PositionOf)];
        rows = Steps.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        UnsharedSteps = periods.SelectMany(period => period).Distinct().Count() - Steps.Length;
    }

    private Timeline(Timeline whole, IReadOnlyList<int> steps)
    {
        stepsInFiles = whole.stepsInFiles;
        (Cadence, Calendar) = (whole.Cadence, whole.Calendar);
        UnsharedSteps = whole.UnsharedSteps;
        Steps = [.. steps.Select(step => whole.Steps[step])];
        Positions = [.. Steps.Select(PositionOf)];
        rows = Steps.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
    }

    public Cadence Cadence { get; }

    public CfCalendar Calendar { get; }

    public Moment[] Steps { get; }

    public long[] Positions { get; }

    /// <summary>The number of steps that some fields have and others lack.</summary>
    public int UnsharedSteps { get; }

    /// <summary>The commonest distance between neighbouring positions: 1 for a monthly series, 3 for a seasonal one.</summary>
    public long Stride() => Positions.Zip(Positions[1..], (early, late) => late - early).CountBy(gap => gap).OrderByDescending(pair => pair.Value).FirstOrDefault(new KeyValuePair<long, int>(1, 0)).Key;

    /// <summary>The same timeline, restricted to some of its steps, whose indices rise.</summary>
    public Timeline Only(IReadOnlyList<int> steps) => new(this, steps);

    public string Label(long position) => Cadence.Label(Calendar, position);

    public string Span(IEnumerable<long> positions) => $"{Label(positions.Min())} to {Label(positions.Max())}";

    /// <summary>The shared steps that a file holds: their rising indices in the file, and their rows here.</summary>
    public (int Index, int Row)[] RowsIn(GridVariable source) =>
        [.. stepsInFiles[source].Select((step, index) => (Index: index, Row: rows.GetValueOrDefault(step, -1))).Where(pair => pair.Row >= 0)];

    private static string Where(Field field) => $"{field.Name} in {field.Parts[0].Source.Path}";

    private long PositionOf(Moment step) => Cadence.Position(Calendar, step);

    private HashSet<Moment> StepsOf(Field field)
    {
        var holders = new Dictionary<Moment, string>();
        foreach (var (source, _) in field.Parts)
        {
            var before = holders.Count;
            stepsInFiles[source] = [.. Enumerable.Range(0, source.Steps).Select(index => Cadence == Cadence.Undated ? new Moment(before + index, 1, 1, 0) : Cadence.StepOf(source.Time!, index))];
            foreach (var step in stepsInFiles[source])
            {
                if (!holders.TryAdd(step, source.Path))
                {
                    throw new InputException(
                        $"{field.Name} has two values for {Label(PositionOf(step))}, in {holders[step]} and in {source.Path}.",
                        "Give each period once. If these are different quantities, rename one, for example with ncrename.");
                }
            }
        }

        return [.. holders.Keys];
    }
}
