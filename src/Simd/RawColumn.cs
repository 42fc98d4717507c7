using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>How a value is stored. Its number is its bytes.</summary>
internal enum Element
{
    Int16 = 2,
    Single = 4,
    Double = 8,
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
        this with { Values = (byte*)Values + ((nint)firstRow * (int)Element), Count = rows };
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

/// <summary>A gain times the outer product of two vectors' parts from a start to an end.</summary>
internal readonly record struct RankOne(int Start, int End, double Gain);

/// <summary>Rows of floats that fill whole vectors, and a weight for each float.</summary>
internal readonly unsafe struct SingleRows(float* values, float* weights, float* inverseTotals, int count, int lanes)
{
    public readonly float* Values = values;
    public readonly float* Weights = weights;

    /// <summary>The inverse of each row's total weight, if a row is to be measured from its weighted mean; otherwise null.</summary>
    public readonly float* InverseTotals = inverseTotals;
    public readonly int Count = count;
    public readonly int Lanes = lanes;
}

/// <summary>Consecutive vectors in 16-bit integers, with a unit for each piece of their rows.</summary>
internal readonly unsafe struct WholeVectors(short* values, float* units, int count, int rows, int pieces)
{
    public readonly short* Values = values;
    public readonly float* Units = units;
    public readonly int Count = count;

    /// <summary>Padded with zeros to a multiple of 32.</summary>
    public readonly int Rows = rows;
    public readonly int Pieces = pieces;
}

/// <summary>Four columns' factors for one vector, as two pairs of 16-bit integers and their unit.</summary>
internal struct WholeFactors(int firstPair, int secondPair, float unit)
{
    public int FirstPair = firstPair;
    public int SecondPair = secondPair;
    public float Unit = unit;
}
