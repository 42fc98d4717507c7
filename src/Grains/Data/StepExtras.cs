using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Data;

/// <summary>The stored form of what relaxing and the Cox loss add to a step.</summary>
internal static class StepExtras
{
    public static bool AreIn(PathStep step) => step is not { RelaxedErrors: null, Relaxed: null, Survival: null };

    public static void Write(PieceWriter writer, PathStep step)
    {
        writer.WriteOptional(step.RelaxedErrors);
        WriteSurvival(writer, step.Survival);
        writer.Write(step.Relaxed is not null);
        if (step.Relaxed is { } blend)
        {
            writer.WriteArray<double>([.. blend.Coefficients]).WriteArray<double>([.. blend.Intercepts]);
            WriteSurvival(writer, blend.Survival);
        }
    }

    /// <summary>Gives a step its extras. A blend differs from its step only in the model.</summary>
    public static PathStep Read(PieceReader reader, PathStep step) => step with
    {
        RelaxedErrors = reader.ReadOptional<HeldOutError>(),
        Survival = ReadSurvival(reader),
        Relaxed = reader.Read<bool>() ? ReadBlend(reader, step) : null,
    };

    private static PathStep ReadBlend(PieceReader reader, PathStep step) =>
        step with { Coefficients = reader.ReadArray<double>(), Intercepts = reader.ReadArray<double>(), Survival = ReadSurvival(reader) };

    private static void WriteSurvival(PieceWriter writer, Survival? survival)
    {
        writer.Write(survival is not null);
        if (survival is not null)
        {
            writer.WriteEach(survival.Baselines, baseline =>
                writer.Write(baseline.Stratum).WriteArray<double>(baseline.Times).WriteArray<double>(baseline.LogHazards));
            writer.WriteEach(survival.RiskGroups, group =>
                writer.Write(group.Rows).Write(group.Events).WriteArray<double>(group.Times).WriteArray<double>(group.Shares));
        }
    }

    private static Survival? ReadSurvival(PieceReader reader)
    {
        Baseline ReadBaseline() => new(reader.Read<int>(), reader.ReadArray<double>(), reader.ReadArray<double>());
        RiskGroup ReadGroup() => new(reader.Read<int>(), reader.Read<int>(), reader.ReadArray<double>(), reader.ReadArray<double>());

        return reader.Read<bool>() ? new(reader.ReadEach(ReadBaseline), reader.ReadEach(ReadGroup)) : null;
    }
}
