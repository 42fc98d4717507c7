namespace GapSafe.Kernels;

/// <summary>The few vector operations that the kernels need, so that each kernel is written once for every width.</summary>
/// <remarks>
/// Each width is a struct of this assembly, since code over the framework's own vector types is never precompiled.
/// Nor are its "estimate" operations, so fused instructions are named where they exist.
/// </remarks>
internal unsafe interface ISimd<TVector>
    where TVector : struct, ISimd<TVector>
{
    static abstract int Width { get; }

    /// <summary>Whether there are 32 vector registers, enough for tiles of 16 accumulators.</summary>
    static abstract bool ManyRegisters { get; }

    static abstract TVector Load(double* source);

    /// <summary>Reads as many narrower values as a vector holds doubles, and no more.</summary>
    static abstract TVector Widen(float* source);

    static abstract TVector Widen(short* source);

    static abstract void Store(double* target, TVector value);

    static abstract TVector Broadcast(double value);

    static abstract TVector Add(TVector left, TVector right);

    static abstract TVector Subtract(TVector left, TVector right);

    static abstract TVector Multiply(TVector left, TVector right);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    static abstract TVector Divide(TVector left, TVector right);

    static abstract TVector Min(TVector left, TVector right);

    static abstract TVector Max(TVector left, TVector right);

    /// <summary>The power of two whose biased exponent is an element's last bits.</summary>
    static abstract TVector LowBitsToExponent(TVector value);

    /// <summary>A positive element's biased exponent, in the last bits of a number that has zeros there.</summary>
    static abstract TVector ExponentToLowBits(TVector value, double carrier);

    static abstract double Sum(TVector value);

    // The rest read the same registers as floats or integers, for the coarse scan.
    static abstract TVector BroadcastSingle(float value);

    static abstract float SumSingles(TVector value);

    static abstract TVector BroadcastPair(int* pair);

    static abstract TVector MultiplyAddSingles(TVector left, TVector right, TVector addend);

    /// <summary>Adds to each 32-bit sum the products of its two pairs of 16-bit integers.</summary>
    static abstract TVector MultiplyAddPairs(TVector left, TVector right, TVector addend);

    static abstract TVector MultiplyPairs(TVector left, TVector right);

    /// <summary>Of every eight 16-bit integers in each of two vectors, pairs the lower four.</summary>
    static abstract TVector PairLower(TVector first, TVector second);

    static abstract TVector PairUpper(TVector first, TVector second);

    static abstract TVector IntegersToSingles(TVector value);

    /// <summary>The low 16 bits of every element of four vectors.</summary>
    static abstract TVector LowBits(TVector first, TVector second, TVector third, TVector fourth);
}
