using System.Runtime.ExceptionServices;

namespace GapSafe.Formats.Text;

/// <summary>Cuts a text file into runs of whole records, for one thread or many.</summary>
internal sealed class TextChunks : IDisposable
{
    private const int ChunkBytes = 1 << 18;
    private const int HeadLines = 8;
    private const int WideHeadLines = 3;
    private const int WideHeadBytes = 4 << 20;

    private readonly Stream stream;
    private byte[] buffer = new byte[1 << 12];
    private int filled;
    private int taken;
    private bool ended;

    public TextChunks(string path, Stream file)
    {
        (Path, stream) = (path, DecodedStream.Open(path, file));
        Fill(ChunkBytes);
        if (buffer.AsSpan(0, Math.Min(filled, 1 << 12)).Contains((byte)0))
        {
            throw new InputException(
                $"{path} holds a NUL byte, so it is neither text nor a binary format that can be read.",
                "Give CSV, Excel, Parquet, Arrow, .h5ad, .npy, .npz, LIBSVM, Matrix Market or NetCDF.");
        }

        while (!ended && filled < Limits.LineBytes && CountBreaks(Head) < (filled < WideHeadBytes ? HeadLines : WideHeadLines))
        {
            Fill(2 * filled);
        }

        if (!Head.ContainsAnyExcept(" \t\r\n"u8))
        {
            throw ended ? new InputException($"{path} is empty.", "Check that it was written in full.") : LongLine(1);
        }
    }

    public string Path { get; }

    /// <summary>What a row's place is counted in.</summary>
    public string LineNoun { get; init; } = "line";

    /// <summary>What separates the fields, if this program wrote the text.</summary>
    public byte? Delimiter { get; init; }

    /// <summary>The number of lines that <see cref="TryReadLine"/> has given.</summary>
    public long LinesRead { get; private set; }

    /// <summary>The first lines, from which to tell the format.</summary>
    public ReadOnlySpan<byte> Head => buffer.AsSpan(0, ended ? filled : AfterLastBreak(buffer.AsSpan(0, filled)));

    public static int AfterBreak(ReadOnlySpan<byte> text, int at) => text[at..].StartsWith("\r\n"u8) ? at + 2 : at + 1;

    /// <summary>A carriage return at the very end may be half of a break.</summary>
    public static int AfterLastBreak(ReadOnlySpan<byte> text) => (text.EndsWith((byte)'\r') ? text[..^1] : text).LastIndexOfAny((byte)'\n', (byte)'\r') + 1;

    public static int CountBreaks(ReadOnlySpan<byte> text) => text.Count((byte)'\n') + text.Count((byte)'\r') - text.Count("\r\n"u8);

    /// <summary>Reads a line of a preamble, however long that is. The line is valid until the next call, and the head no longer.</summary>
    public bool TryReadLine(out ReadOnlySpan<byte> line)
    {
        int length;
        while (((length = buffer.AsSpan(taken..filled).IndexOfAny((byte)'\n', (byte)'\r')) < 0 || taken + length + 1 == filled) && !ended)
        {
            Consume(taken);
            Fill(filled < Limits.LineBytes ? 2 * filled : throw LongLine(LinesRead + 1));
        }

        line = buffer.AsSpan(taken, Math.Max(length, 0));
        if (length >= 0)
        {
            taken = AfterBreak(buffer.AsSpan(0, filled), taken + length);
            LinesRead++;
        }

        return length >= 0;
    }

    /// <summary>Parses the lines that follow the preamble.</summary>
    public RowLines ParseRest(Func<ChunkParser> createParser, int threads, CancellationToken cancellation)
    {
        Consume(taken);
        return Parse(0, AfterLastBreak, createParser, threads, cancellation);
    }

    /// <summary>Parses all that follows an offset into the head, cut where a function finds the end of the last whole record.</summary>
    public RowLines Parse(int offset, Func<ReadOnlySpan<byte>, int> wholeRecords, Func<ChunkParser> createParser, int threads, CancellationToken cancellation)
    {
        var (rows, line) = (new RowLines(LineNoun), LinesRead + 1 + CountBreaks(Head[..offset]));
        Consume(offset);
        var workers = new List<Worker>();
        while (filled > 0 || !ended)
        {
            cancellation.ThrowIfCancellationRequested();
            var busy = 0;
            for (; busy < Math.Clamp(threads, 1, 16) && (filled > 0 || !ended); busy++)
            {
                if (busy == workers.Count)
                {
                    workers.Add(new Worker(createParser()));
                }

                Take(workers[busy], wholeRecords, line);
            }

            if (busy == 1)
            {
                workers[0].Run();
            }
            else
            {
                Parallel.For(0, busy, index => workers[index].Run());
            }

            foreach (var worker in workers.Take(busy))
            {
                if (worker.Fault?.SourceException is LineException fault)
                {
                    throw new InputException($"{Path}, line {line + worker.Parser.Lines}: {fault.Message}", fault.Remedy);
                }

                worker.Fault?.Throw();
                var firstRow = rows.Count;
                rows.Add(Path, line, worker.Parser.RowLines);
                worker.Parser.Commit(firstRow);
                line += worker.Parser.Lines;
            }
        }

        return rows;
    }

    public ReadOnlySpan<byte> ReadToEnd()
    {
        while (!ended)
        {
            Fill(filled < Limits.SideFileBytes ? 2 * filled : throw Limits.LargeSideFile(Path));
        }

        return Head;
    }

    public void Dispose() => stream.Dispose();

    private void Take(Worker worker, Func<ReadOnlySpan<byte>, int> wholeRecords, long line)
    {
        Fill(ChunkBytes);
        int length;
        while ((length = ended ? filled : wholeRecords(buffer.AsSpan(0, filled))) == 0 && !ended)
        {
            Fill(filled < Limits.LineBytes ? 2 * filled : throw LongLine(line));
        }

        // The worker takes the buffer, and the unfinished record moves to the one that it had.
        var rest = worker.Text.Length >= buffer.Length ? worker.Text : GC.AllocateUninitializedArray<byte>(buffer.Length);
        buffer.AsSpan(length, filled - length).CopyTo(rest);
        (worker.Text, worker.Length, buffer, filled) = (buffer, length, rest, filled - length);
    }

    private void Consume(int count)
    {
        buffer.AsSpan(count, filled - count).CopyTo(buffer);
        (filled, taken) = (filled - count, 0);
    }

    /// <summary>Reads until there are so many bytes, or all that the buffer holds. The last line always gets a break.</summary>
    private void Fill(int wanted)
    {
        while (!ended && filled < Math.Max(wanted, buffer.Length - NumberParser.Padding))
        {
            if (filled >= buffer.Length - NumberParser.Padding)
            {
                Array.Resize(ref buffer, Math.Min(8 * filled, wanted) + NumberParser.Padding);
            }

            var count = stream.Read(buffer.AsSpan(filled..^NumberParser.Padding));
            (filled, ended) = (filled + count, count == 0);
            if (ended && !buffer.AsSpan(0, filled).EndsWith((byte)'\n'))
            {
                buffer[filled++] = (byte)'\n';
            }
        }
    }

    private InputException LongLine(long line) =>
        new($"{Path}: a record at or after line {line} is longer than {Limits.LineBytes >> 20} MB.", "Look for a quote that is never closed, or save so wide a matrix as .npy or .npz.");

    private sealed class Worker(ChunkParser parser)
    {
        public ChunkParser Parser => parser;

        public byte[] Text { get; set; } = [];

        public int Length { get; set; }

        public ExceptionDispatchInfo? Fault { get; private set; }

        public void Run()
        {
            try
            {
                parser.RowLines.Clear();
                parser.Parse(Text, Length);
            }
            catch (Exception error)
            {
                Fault = ExceptionDispatchInfo.Capture(error);
            }
        }
    }
}
