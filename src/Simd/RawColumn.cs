using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>How a value is stored. The last four bits of its number are its bytes.</summary>
internal enum Element
{
    Int16 = 2,
    Single = 4,
    Double = 8,

    /// <summary>
    /// Two rows of 16-bit integers, for products in single precision. Each double of a vector or a factor then holds two floats.
    /// Only the kernels for many columns take them, with no shift, and in bands of whole tiles.
    /// </summary>
    Int16Pair = 16 + 4,
}

/// <summary>A column's stored entries by address, to be read as (x − Shift) Scale. Whoever makes one keeps its matrix alive.</summary>
internal unsafe struct RawColumn
{
    public void* Values;
    public Element Element;

    /// <summary>Null for a dense column. A sparse one holds doubles.</summary>
    public int* Rows;
    public int Count;

    /// <summary>Which factors or products are its own, in a kernel that takes many columns.</summary>
    public int Place;
    public double Shift;
    public double Scale;

    /// <summary>Some consecutive rows of a dense column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly RawColumn Band(int firstRow, int rows) =>
        this with { Values = (byte*)Values + ((nint)firstRow * ((int)Element & 15)), Count = rows };
}

/// <summary>The same consecutive rows of several vectors, which start a stride apart.</summary>
internal readonly unsafe struct VectorBand(double* start, nint stride, int count, int firstRow, int rows)
{
    /// <summary>The first vector's entry for the first row.</summary>
    public readonly double* Start = start;
    public readonly nint Stride = stride;
    public readonly int Count = count;
    public readonly int FirstRow = firstRow;
    public readonly int Rows = rows;
}

/// <summary>Some entries of a sparse column, in single precision, with rows counted from the first. Their number is a multiple of four.</summary>
internal readonly record struct PackedRun(int Column, int FirstRow, int Length);
