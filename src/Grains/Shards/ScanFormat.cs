using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Matrices.Sparse;
using GapSafe.Scans;

namespace GapSafe.Grains.Shards;

/// <summary>What a shard is asked. A question's first byte says which.</summary>
/// <remarks>The first release asked with 1 to 3, in other layouts. So neither takes the other's questions.</remarks>
internal enum Question : byte
{
    Fetch = 4,
    Open = 5,
    Scan = 6,

    /// <summary>A setting with bounds, or with ungrouped outputs. A shard that would overlook those does not take it.</summary>
    OpenWithTerms = 7,
}

/// <summary>The questions and answers of a scan as bytes, which Orleans moves three times as fast as arrays of numbers.</summary>
internal static class ScanFormat
{
    public static bool Opens(this Question kind) => kind is Question.Open or Question.OpenWithTerms;

    public static byte[][] Write(ScanSetting setting) => PieceWriter.Pieces(writer =>
    {
        var hasTerms = setting.Bounds is not null || setting.Ungrouped;
        writer.Write(hasTerms ? Question.OpenWithTerms : Question.Open).WriteArray<double>(setting.RowWeights)
            .Write(setting.Outputs).Write(setting.Tau).Write(setting.Intercept).Write(setting.Standardize);
        if (hasTerms)
        {
            writer.Write(setting.Ungrouped).WriteOptional(setting.Bounds?.Lower).WriteOptional(setting.Bounds?.Upper);
        }
    });

    public static ScanSetting ReadSetting(Question kind, PieceReader reader)
    {
        var setting = new ScanSetting(
            reader.ReadArray<double>(), reader.Read<int>(), reader.Read<double>(), reader.Read<bool>(), reader.Read<bool>());
        return kind == Question.Open ? setting : setting with
        {
            Ungrouped = reader.Read<bool>(),
            Bounds = (reader.ReadOptional<double>(), reader.ReadOptional<double>()) is ({ } lower, { } upper) ? new(lower, upper) : null,
        };
    }

    public static byte[][] Write(ScanSummary summary) => PieceWriter.Pieces(writer =>
        writer.Write(summary.Features).Write(summary.Groups).WriteArray<int>(summary.Unpenalised).Write(summary.StoredValues));

    public static ScanSummary ReadSummary(PieceReader reader) =>
        new(reader.Read<int>(), reader.Read<int>(), reader.ReadArray<int>(), reader.Read<long>());

    public static byte[][] Write(ScanRequest request) => PieceWriter.Pieces(writer => writer
        .Write(Question.Scan)
        .WriteEach(request.Probes, probe => writer.WriteArray<double>(probe.Residual).Write(probe.Level).Write(probe.Radius).Write(probe.Ridge))
        .WriteArray<int>(request.Held).Write(request.NextLevel).Write(request.Quota).Write(request.Purpose));

    /// <summary>Checks the residuals' length, which the kernels take on trust, and keeps the quota to what the shard has.</summary>
    public static ScanRequest ReadRequest(PieceReader reader, ScanSetting setting, int columns)
    {
        var probes = reader.ReadEach(() => new Probe(reader.ReadArray<double>(), reader.Read<double>(), reader.Read<double>(), reader.Read<double>()));
        return probes.Length is > 0 and <= ScanRequest.MostProbes && probes.All(probe => probe.Residual.Length == (long)setting.RowWeights.Length * setting.Outputs)
            ? new(probes, reader.ReadArray<int>(), reader.Read<double>(), Math.Clamp(reader.Read<int>(), 0, columns), reader.Read<ScanPurpose>())
            : throw new InvalidDataException("The residuals do not match the shard.");
    }

    public static byte[][] Write(ScanReply reply) => PieceWriter.Pieces(writer =>
        writer.WriteArray<ProbeResult>(reply.Results).WriteArray<Prospect>(reply.Prospects).Write(reply.ValuesRead));

    public static ScanReply ReadReply(PieceReader reader) =>
        new(reader.ReadArray<ProbeResult>(), reader.ReadArray<Prospect>(), reader.Read<long>());

    public static byte[][] WriteFetch(int[] columns) => PieceWriter.Pieces(writer => writer.Write(Question.Fetch).WriteArray<int>(columns));

    public static byte[][] Write(IReadOnlyList<FetchedGroup> groups) => PieceWriter.Pieces(writer =>
    {
        var sparse = groups
            .SelectMany(group => group.Columns)
            .Where(column => ColumnFormat.KindOf(column.Data.Block) == ColumnKind.Sparse)
            .ToList();
        writer.Write(sparse.Sum(column => (long)column.Data.Count)).Write(sparse.Count);
        writer.WriteEach(groups, group => writer.Write(group.Weight).WriteEach(group.Columns, column =>
        {
            writer.Write(column.Id).Write(column.Factor).Write(column.Scaling);
            writer.Write(ColumnFormat.KindOf(column.Data.Block)).Write(column.Data.Count);
            ColumnFormat.Write(writer, column.Data);
        }));
    });

    /// <summary>Each column keeps its kind. The sparse ones share a block, since most are short.</summary>
    public static FetchedGroup[] ReadGroups(PieceReader reader, int rows)
    {
        var entries = reader.Read<long>();
        var starts = new LongArray<long>(reader.Read<int>() + 1L);
        var sparse = new SparseBlock(rows, starts, new LongArray<int>(entries), new LongArray<double>(entries));
        var next = 0;
        return reader.ReadEach(() => new FetchedGroup(reader.Read<double>(), reader.ReadEach(() =>
            new FetchedColumn(reader.Read<int>(), reader.Read<double>(), reader.Read<ColumnScaling>(), ReadColumn()))));

        Column ReadColumn()
        {
            var kind = reader.Read<ColumnKind>();
            var count = reader.Read<int>();
            var column = kind == ColumnKind.Sparse ? NextSparse(count) : ColumnFormat.AllocateDense(kind, rows, 1, ValueRoom.Memory).Column(0);
            ColumnFormat.Read(reader, column.Count == count ? column : throw new InvalidDataException("A column does not match the rows."));
            return column;
        }

        Column NextSparse(int count)
        {
            starts[next + 1] = starts[next] + count;
            return sparse.Column(next++);
        }
    }
}
