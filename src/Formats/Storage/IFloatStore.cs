namespace GapSafe.Formats.Storage;

/// <summary>A store that can give columns in single precision, in half the memory.</summary>
internal interface IFloatStore
{
    /// <summary>Whether the file stores floats, and floats hold every number of these columns.</summary>
    bool FitFloats(int[] columns);

    /// <summary>Like <see cref="ColumnSource.Read"/>, for columns that fit floats and hold no words.</summary>
    FeatureMatrix ReadFloats(ReadOnlySpan<int> columns);

    /// <summary>The same as the last call, so that no copy need be made.</summary>
    FeatureMatrix TakeFloats(ReadOnlySpan<int> columns);
}
