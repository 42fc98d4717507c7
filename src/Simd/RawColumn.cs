namespace GapSafe.Kernels;

/// <summary>A column's stored entries by address, to be read as (x − Shift) Scale. Whoever makes one keeps its matrix alive.</summary>
internal readonly unsafe struct RawColumn(double* values, int* rows, int count, double shift, double scale)
{
    public readonly double* Values = values;

    /// <summary>Null for a dense column.</summary>
    public readonly int* Rows = rows;
    public readonly int Count = count;
    public readonly double Shift = shift;
    public readonly double Scale = scale;
}
