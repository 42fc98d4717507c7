using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Data;

/// <summary>A batch of certified steps, as stored.</summary>
internal static class StepFormat
{
    public static byte[][] Write(Guid attempt, IReadOnlyList<PathStep> steps) => PieceWriter.Pieces(writer => writer.Write(attempt).WriteEach(steps, step =>
    {
        var (effort, heldOut) = (step.Effort, step.HeldOut);
        writer.Write(step.Lambda).WriteArray<int>([.. step.Features]).WriteArray<double>([.. step.Coefficients]).WriteArray<double>([.. step.Intercepts])
            .Write(step.Objective).Write(step.Gap).Write(step.Converged)
            .Write(effort.Epochs).Write(effort.NewtonSteps).Write(effort.ActiveFeatures).Write(effort.ActiveGroups).Write(effort.Repairs)
            .WriteOptional(step.Deviations?.ToArray())
            .WriteOptional<double>(heldOut is { } error ? [error.Mean, error.StandardError] : null);
    }));

    public static PathStep[] Read(PieceReader reader)
    {
        // The attempt is there so that no two jobs share a block of steps, and either can delete its own.
        reader.Read<Guid>();
        return reader.ReadEach(() => new PathStep(reader.Read<double>(), reader.ReadArray<int>(), reader.ReadArray<double>(), reader.ReadArray<double>())
        {
            Objective = reader.Read<double>(),
            Gap = reader.Read<double>(),
            Converged = reader.Read<bool>(),
            Effort = new(reader.Read<int>(), reader.Read<int>(), reader.Read<int>(), reader.Read<int>(), reader.Read<int>()),
            Deviations = reader.ReadOptional<double>(),
            HeldOut = reader.ReadOptional<double>() is [var mean, var standardError] ? new(mean, standardError) : null,
        });
    }

    /// <summary>A step with only its λ, which is how a grid is stored.</summary>
    public static PathStep Bare(double lambda) => new(lambda, [], [], []);

    /// <summary>What selection needs of a fold's step.</summary>
    public static PathStep WithoutModel(PathStep step) => Bare(step.Lambda) with { Gap = step.Gap, Converged = step.Converged, HeldOut = step.HeldOut };
}
