using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

/// <summary>A kind of number, with NumPy's letters: f for floating point, i for signed and u for unsigned integers.</summary>
internal readonly record struct ElementType(char Kind, int Size, bool BigEndian = false)
{
    public static ElementType Of<T>() => new(typeof(T) == typeof(double) || typeof(T) == typeof(float) ? 'f' : 'i', Unsafe.SizeOf<T>());
}

/// <summary>Numbers of any type that lie in a file or in memory.</summary>
internal sealed record StoredArray(IByteSource Store, long Offset, long Length, ElementType Type)
{
    /// <summary>A number of elements that stays in the processor's cache.</summary>
    public const int Piece = 1 << 15;

    public static StoredArray Append<T>(ByteStore store, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var array = new StoredArray(store, store.Length, values.Length, ElementType.Of<T>());
        store.Append(MemoryMarshal.AsBytes(values));
        return array;
    }

    public T[] ToArray<T>()
        where T : unmanaged, INumber<T>
    {
        var values = new T[Length];
        Read<T>(0, values);
        return values;
    }

    public void Read<T>(long start, LongArray<T> target, long targetStart, long count)
        where T : unmanaged, INumber<T>
    {
        const int Step = 1 << 24;
        for (long done = 0; done < count; done += Step)
        {
            Read(start + done, target.Slice(targetStart + done, (int)Math.Min(Step, count - done)));
        }
    }

    /// <summary>Fills the target from an index on. Integers too large for it saturate, so that a range check still finds them.</summary>
    public void Read<T>(long start, Span<T> target)
        where T : unmanaged, INumber<T>
    {
        if (Type == ElementType.Of<T>())
        {
            Store.Read(Offset + (start * Type.Size), MemoryMarshal.AsBytes(target));
            return;
        }

        var buffer = ArrayPool<byte>.Shared.Rent(Piece * Type.Size);
        for (var done = 0; done < target.Length; done += Piece)
        {
            var part = target.Slice(done, Math.Min(Piece, target.Length - done));
            var bytes = buffer.AsSpan(0, part.Length * Type.Size);
            Store.Read(Offset + ((start + done) * Type.Size), bytes);
            for (var at = 0; Type.BigEndian && at < bytes.Length; at += Type.Size)
            {
                bytes.Slice(at, Type.Size).Reverse();
            }

            Decode(bytes, part);
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    private static void Convert<TStored, T>(ReadOnlySpan<byte> bytes, Span<T> target)
        where TStored : unmanaged, INumber<TStored>
        where T : INumber<T>
    {
        var stored = MemoryMarshal.Cast<byte, TStored>(bytes);
        for (var k = 0; k < stored.Length; k++)
        {
            target[k] = T.CreateSaturating(stored[k]);
        }
    }

    private void Decode<T>(ReadOnlySpan<byte> bytes, Span<T> target)
        where T : INumber<T>
    {
        Action<ReadOnlySpan<byte>, Span<T>> convert = (Type.Kind, Type.Size) switch
        {
            ('f', 8) => Convert<double, T>,
            ('f', 4) => Convert<float, T>,
            ('f', 2) => Convert<Half, T>,
            ('i', 8) => Convert<long, T>,
            ('i', 4) => Convert<int, T>,
            ('i', 2) => Convert<short, T>,
            ('i', 1) => Convert<sbyte, T>,
            ('u', 8) => Convert<ulong, T>,
            ('u', 4) => Convert<uint, T>,
            ('u', 2) => Convert<ushort, T>,
            ('u', 1) => Convert<byte, T>,
            _ => throw new InvalidOperationException($"No decoder for {Type}."),
        };
        convert(bytes, target);
    }
}
