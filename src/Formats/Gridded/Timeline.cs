namespace GapSafe.Formats.Gridded;

/// <summary>The time steps that a set of fields share, in order, and where each lies in each file.</summary>
internal sealed class Timeline
{
    private readonly Dictionary<GridVariable, Moment[]> stepsInFiles = [];
    private readonly Dictionary<Moment, int> rows;

    /// <summary>Matches the fields' steps. A model's cadence and calendar are given when new data must follow them.</summary>
    public Timeline(IReadOnlyList<Field> fields, Cadence? cadence = null, CfCalendar? calendar = null)
    {
        // Dates that are only inferred give way where another file, or the model, has none.
        var isUndated = cadence == Cadence.Undated || fields.Any(field => field.Parts.Exists(part => part.Source.Time is null));
        static bool DeclaresDates(Field field) => field.Parts.Exists(part => part.Source.Time is { IsInferred: false });
        var cadences = fields
            .Select(field => (Field: field, Cadence: isUndated && !DeclaresDates(field) ? Cadence.Undated : Cadences.Of(field)))
            .ToList();
        Cadence = cadence ?? cadences.Select(pair => pair.Cadence).FirstOrDefault(found => found is not null) ?? Cadence.Daily;
        IsInferred = Cadence != Cadence.Undated && !fields.Any(DeclaresDates);
        Calendar = calendar ?? fields[0].Parts[0].Source.Time?.Calendar ?? CfCalendar.Standard;
        if (cadences.Find(pair => (pair.Cadence ?? (Cadence == Cadence.Undated ? Cadence.Daily : Cadence)) != Cadence) is { Field: { } odd } mismatch)
        {
            var other = cadence is null ? cadences.Find(pair => pair.Cadence == Cadence).Field.Origin : "the model's data";
            throw new InputException(
                $"{odd.Origin} is {mismatch.Cadence?.Word() ?? "dated"}, and {other} is {Cadence.Word()}.",
                "Give series of one kind: average the finer one first, for example with cdo monmean.");
        }

        var byValue = Cadence == Cadence.Undated ? AxisValues.Positions(fields) : null;
        var periods = fields.Select((field, index) => StepsOf(field, byValue?[index])).ToList();
        var inFileOrder = fields[0].Parts.SelectMany(part => stepsInFiles[part.Source]);
        var shared = inFileOrder.Where(step => periods.TrueForAll(period => period.Contains(step)));
        Steps = [.. IsInferred ? shared : shared.OrderBy(step => (step.Year, step.Month, step.Day, step.Minute))];
        if (Steps.Length == 0 || (Cadence == Cadence.Undated && byValue is null && periods.Exists(period => period.Count != Steps.Length)))
        {
            var spans = fields.Zip(periods, (field, period) =>
                $"{field.Origin} covers {(byValue is null ? Span(period.Select(PositionOf)) : AxisValues.Span(field))}");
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
        IsInferred = whole.IsInferred;
        Steps = [.. steps.Select(step => whole.Steps[step])];
        Positions = [.. Steps.Select(PositionOf)];
        rows = Steps.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
    }

    public Cadence Cadence { get; }

    public CfCalendar Calendar { get; }

    /// <summary>Whether all the dates were told from plain numbers. Steps then keep the order of the files, as undated ones do.</summary>
    public bool IsInferred { get; }

    public Moment[] Steps { get; }

    public long[] Positions { get; }

    /// <summary>The number of steps that some fields have and others lack.</summary>
    public int UnsharedSteps { get; }

    /// <summary>The commonest distance between neighbouring positions: 1 for a monthly series, 3 for a seasonal one.</summary>
    public long Stride() => Positions.Zip(Positions[1..], (one, next) => Math.Abs(next - one)).CountBy(gap => gap)
        .OrderByDescending(pair => pair.Value).FirstOrDefault(new KeyValuePair<long, int>(1, 0)).Key;

    /// <summary>The same timeline, restricted to some of its steps, whose indices rise.</summary>
    public Timeline Only(IReadOnlyList<int> steps) => new(this, steps);

    public string Label(long position) => Cadence.Label(Calendar, position);

    public string Span(IEnumerable<long> positions) => $"{Label(positions.Min())} to {Label(positions.Max())}";

    /// <summary>The shared steps that a file holds: their rising indices in the file, and their rows here.</summary>
    public (int Index, int Row)[] RowsIn(GridVariable source) =>
        [.. stepsInFiles[source].Select((step, index) => (Index: index, Row: rows.GetValueOrDefault(step, -1))).Where(pair => pair.Row >= 0)];

    private long PositionOf(Moment step) => Cadence.Position(Calendar, step);

    private HashSet<Moment> StepsOf(Field field, int[]? positions)
    {
        var holders = new Dictionary<Moment, string>();
        foreach (var (source, _) in field.Parts)
        {
            var before = holders.Count;
            stepsInFiles[source] = [.. Enumerable.Range(0, source.Steps).Select(index => Cadence == Cadence.Undated
                ? new Moment(positions?[before + index] ?? before + index, 1, 1, 0)
                : Cadence.StepOf(source.Time!, index))];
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
