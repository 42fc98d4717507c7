namespace GapSafe.Silo.Postgres;

/// <summary>The statements that Orleans' ADO.NET grain storage looks up by name. Returning no row tells it that the writer was stale.</summary>
internal static class StateQueries
{
    private const string Key = "@GrainTypeString, @GrainIdN0, @GrainIdN1, coalesce(@GrainIdExtensionString, '')";
    private const string ThisGrain = $"(kind, key_high, key_low, key_text) = ({Key})";
    private const string Unchanged = $"{ThisGrain} AND version = @GrainStateVersion";

    public static IReadOnlyDictionary<string, string> ByKey { get; } = new Dictionary<string, string>
    {
        ["ReadFromStorageKey"] = $"SELECT payload AS PayloadBinary, version FROM $schema.grain_state WHERE {ThisGrain}",
        ["WriteToStorageKey"] = $"""
            WITH replaced AS (UPDATE $schema.grain_state SET payload = @PayloadBinary, version = DEFAULT WHERE {Unchanged} RETURNING version),
                 created AS (
                     INSERT INTO $schema.grain_state (kind, key_high, key_low, key_text, payload)
                     SELECT {Key}, @PayloadBinary WHERE @GrainStateVersion IS NULL
                     ON CONFLICT DO NOTHING RETURNING version)
            SELECT version AS NewGrainStateVersion FROM (TABLE replaced UNION ALL TABLE created) AS written
            """,

        // Any version but the caller's means success, and no row ever has version 0.
        ["DeleteStorageKey"] = $"DELETE FROM $schema.grain_state WHERE {Unchanged} RETURNING 0",
        ["ClearStorageKey"] = $"UPDATE $schema.grain_state SET payload = NULL, version = DEFAULT WHERE {Unchanged} RETURNING version",
    };
}
