namespace GapSafe.Formats.Storage;

/// <summary>Some columns of a store, numbered afresh.</summary>
internal sealed class ChosenColumns(ColumnStore store, int[] slots) : ColumnStore(store.Scratch)
{
    public override int Rows => store.Rows;

    public override int Columns => slots.Length;

    public override bool IsSparse => store.IsSparse;

    public override long Entries(int column) => store.Entries(slots[column]);

    public override bool MayBeIrregular(int column) => store.MayBeIrregular(slots[column]);

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => store.Read(SlotsOf(columns));

    public override FeatureMatrix Take(ReadOnlySpan<int> columns) => store.Take(SlotsOf(columns));

    public override void MakeRoom() => store.MakeRoom();

    private int[] SlotsOf(ReadOnlySpan<int> columns) => Array.ConvertAll(columns.ToArray(), column => slots[column]);
}
