using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Data;

/// <summary>A batch of certified steps, as stored.</summary>
/// <remarks>
/// The first release's batches end after the last step. What scans read, and the findings, follow there, where it does not look.
/// Last come the <see cref="StepExtras"/>, if any step has some.
/// </remarks>
internal static class StepFormat
{
    /// <summary>Stands where a finding would name its step.</summary>
    private const int ExtrasFollow = -1;

    public static byte[][] Write(Guid attempt, IReadOnlyList<PathStep> steps) => PieceWriter.Pieces(writer =>
    {
        writer.Write(attempt).WriteEach(steps, step => WriteStep(writer, step));
        writer.WriteValues<double>([.. steps.Select(step => step.Effort.ValuesRead ?? 0)]);
        foreach (var (index, step) in steps.Index())
        {
            foreach (var finding in step.Findings)
            {
                writer.Write(index).Write((int)finding.Kind).Write(finding.Column).Write(finding.Fold);
            }
        }

        if (steps.Any(StepExtras.AreIn))
        {
            writer.Write(ExtrasFollow).WriteEach(steps, step => StepExtras.Write(writer, step));
        }
    });

    public static PathStep[] Read(PieceReader reader)
    {
        // The attempt is there so that no two jobs share a block of steps, and either can delete its own.
        reader.Read<Guid>();
        var steps = reader.ReadEach(() => ReadStep(reader));
        for (var index = 0; index < steps.Length && reader.Remaining > 0; index++)
        {
            steps[index] = steps[index] with { Effort = steps[index].Effort with { ValuesRead = reader.Read<double>() } };
        }

        while (reader.Remaining > 0)
        {
            var index = reader.Read<int>();
            if (index == ExtrasFollow && reader.Read<int>() == steps.Length)
            {
                return Array.ConvertAll(steps, step => StepExtras.Read(reader, step));
            }

            var finding = new Finding((FindingKind)reader.Read<int>(), reader.Read<int>(), reader.Read<int>());
            if (index < 0 || index >= steps.Length || !Enum.IsDefined(finding.Kind))
            {
                throw new InvalidDataException("It has a finding of no known step or kind.");
            }

            steps[index] = steps[index] with { Findings = [.. steps[index].Findings, finding] };
        }

        return steps;
    }

    /// <summary>A step with only its λ, which is how a grid is stored.</summary>
    public static PathStep Bare(double lambda) => new(lambda, [], [], []);

    private static void WriteStep(PieceWriter writer, PathStep step)
    {
        var effort = step.Effort;
        writer.Write(step.Lambda).WriteArray<int>([.. step.Features]).WriteArray<double>([.. step.Coefficients]).WriteArray<double>([.. step.Intercepts])
            .Write(step.Objective).Write(step.Gap).Write(step.Converged)
            .Write(effort.Epochs).Write(effort.NewtonSteps).Write(effort.ActiveFeatures).Write(effort.ActiveGroups).Write(effort.Repairs)
            .WriteOptional(step.Deviations?.ToArray())
            .WriteOptional<double>(step.HeldOut is { } error ? [error.Mean, error.StandardError] : null);
    }

    private static PathStep ReadStep(PieceReader reader) =>
        new(reader.Read<double>(), reader.ReadArray<int>(), reader.ReadArray<double>(), reader.ReadArray<double>())
        {
            Objective = reader.Read<double>(),
            Gap = reader.Read<double>(),
            Converged = reader.Read<bool>(),
            Effort = new(reader.Read<int>(), reader.Read<int>(), reader.Read<int>(), reader.Read<int>(), reader.Read<int>()),
            Deviations = reader.ReadOptional<double>(),
            HeldOut = reader.ReadOptional<double>() is [var mean, var standardError] ? new(mean, standardError) : null,
        };
}
