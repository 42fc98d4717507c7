namespace GapSafe.Silo.Postgres;

/// <summary>
/// The statements that Orleans' ADO.NET membership provider looks up by name. A schema holds one cluster, so none needs the
/// deployment's id. Each is a single statement: a silo that freezes cannot be left holding a lock.
/// </summary>
internal static class MembershipQueries
{
    private const string Dead = "6";
    private const string ThisSilo = "(address, port, generation) = (@Address, @Port, @Generation)";

    // The provider wants the table's version even when no silo matches, hence the outer join.
    private const string Read = """
        SELECT version, address, port, generation, name AS SiloName, host AS HostName, status, gateway_port AS ProxyPort,
               started AS StartTime, heartbeat AS IAmAliveTime, suspicions AS SuspectTimes
        FROM $schema.membership LEFT JOIN $schema.silos ON
        """;

    public static IReadOnlyDictionary<string, string> ByKey { get; } = new Dictionary<string, string>
    {
        ["InsertMembershipVersionKey"] = "WITH first AS (INSERT INTO $schema.membership DEFAULT VALUES ON CONFLICT DO NOTHING RETURNING 1) SELECT EXISTS (TABLE first)",
        ["MembershipReadAllKey"] = $"{Read} true",
        ["MembershipReadRowKey"] = $"{Read} {ThisSilo}",
        ["GatewaysQueryKey"] = "SELECT address, gateway_port AS ProxyPort, generation FROM $schema.silos WHERE status = @Status AND gateway_port > 0",
        ["InsertMembershipKey"] = AtVersion("""
            INSERT INTO $schema.silos (address, port, generation, name, host, status, gateway_port, started, heartbeat)
            SELECT @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, @StartTime, @IAmAliveTime FROM expected
            ON CONFLICT DO NOTHING
            """),

        // A voter writes back the heartbeat that it read, which may be older than the stored one by now.
        ["UpdateMembershipKey"] = AtVersion($"""
            UPDATE $schema.silos SET status = @Status, suspicions = @SuspectTimes, heartbeat = greatest(heartbeat, @IAmAliveTime)
            FROM expected WHERE {ThisSilo}
            """),
        ["UpdateIAmAlivetimeKey"] = $"UPDATE $schema.silos SET heartbeat = @IAmAliveTime WHERE {ThisSilo}",
        ["CleanupDefunctSiloEntriesKey"] = $"DELETE FROM $schema.silos WHERE status = {Dead} AND greatest(started, heartbeat) < @IAmAliveTime AND suspicions IS NULL",
        ["CleanupDefunctSiloEntryKey"] = $"""
            DELETE FROM $schema.silos WHERE {ThisSilo}
            AND (status, heartbeat, coalesce(suspicions, '')) = ({Dead}, @IAmAliveTime, coalesce(@SuspectTimes, ''))
            """,
        ["DeleteMembershipTableEntriesKey"] = "WITH forgotten AS (DELETE FROM $schema.silos) DELETE FROM $schema.membership",
    };

    /// <summary>Makes a change, and advances the version, only if the table is still at the version that the caller read.</summary>
    private static string AtVersion(string change) => $"""
        WITH expected AS (SELECT FROM $schema.membership WHERE version = @Version FOR UPDATE),
             changed AS ({change} RETURNING 1),
             advanced AS (UPDATE $schema.membership SET version = version + 1 WHERE EXISTS (TABLE changed))
        SELECT EXISTS (TABLE changed)
        """;
}
