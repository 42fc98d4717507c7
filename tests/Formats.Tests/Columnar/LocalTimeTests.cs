using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using GapSafe.Formats;

namespace GapSafe.Tests.Columnar;

public sealed class LocalTimeTests : ReaderTest
{
    private const string Months = "month,y\n2015-03,3\n2015-01,1\n2015-02,2\n2014-12,0\n";

    [Fact]
    public void Midnight_in_another_zone_keeps_its_month()
    {
        var type = new TimestampType(TimeUnit.Second, "+09:00");
        var midnights = Enumerable.Range(1, 3).Select(month => new DateTimeOffset(2015, month, 1, 0, 0, 0, TimeSpan.FromHours(9)));
        Assert.Equal([1, 2, 3], TargetsOf(new Field("time", type, false), new TimestampArray.Builder(type).AppendRange(midnights).Build()));
    }

    [Fact]
    public void The_periods_of_pandas_are_dates()
    {
        KeyValuePair<string, string>[] marks = [new("ARROW:extension:name", "pandas.period"), new("ARROW:extension:metadata", """{"freq": "M"}""")];
        var ordinals = new Int64Array.Builder().AppendRange([540, 541, 542]).Build();
        Assert.Equal([1, 2, 3], TargetsOf(new Field("period", Int64Type.Default, false, marks), ordinals));
    }

    private double[] TargetsOf(Field field, IArrowArray times)
    {
        var schema = new Schema([field, new Field("a", DoubleType.Default, false)], null);
        using var batch = new RecordBatch(schema, [times, new DoubleArray.Builder().AppendRange([0.5, 1.5, 2.5]).Build()], 3);
        using var bytes = new MemoryStream();
        using (var writer = new ArrowFileWriter(bytes, schema, leaveOpen: true))
        {
            writer.WriteRecordBatch(batch);
            writer.WriteEnd();
        }

        return Load(new DataRequest([Write(bytes.ToArray())]) { TargetFile = Write(Months) }).Side.Targets.Values;
    }
}
