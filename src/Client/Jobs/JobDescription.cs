using System.Text;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;
using GapSafe.Grains.Blocks;

namespace GapSafe.Client.Jobs;

/// <summary>What a client stores with a job, so that any client can write its result without the data.</summary>
/// <param name="Run">The options, and the names and preprocessing of the data.</param>
/// <param name="Delivery">Where the result goes when `resume` is given no --out.</param>
internal sealed record JobDescription(RunDescription Run, Delivery Delivery)
{
    public static JobDescription Read(PieceReader reader)
    {
        var run = RunDescription.FromJson(Encoding.UTF8.GetString(reader.ReadArray<byte>()));
        return new(run, new(reader.ReadOptional<byte>() is { } folder ? Encoding.UTF8.GetString(folder) : null, reader.Read<bool>()));
    }

    public void Write(PieceWriter writer) => writer
        .WriteArray<byte>(Encoding.UTF8.GetBytes(Run.ToJson()))
        .WriteOptional(Delivery.Folder is { } folder ? Encoding.UTF8.GetBytes(Path.GetFullPath(folder)) : null)
        .Write(Delivery.Report);
}
