using GapSafe.Grains.Blocks;

namespace GapSafe.Silo.Postgres;

/// <summary>Blocks as rows, so that silos need no common disk.</summary>
internal sealed class PostgresBlockStore(Database database) : IBlockStore
{
    public Task Check(CancellationToken cancellation) => database.Execute("SELECT FROM $schema.blocks LIMIT 0", [], cancellation);

    public Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        database.Execute("INSERT INTO $schema.blocks (hash, content) VALUES ($1, $2) ON CONFLICT DO NOTHING", [id.ToString(), content], cancellation);

    public async Task<byte[]?> Get(BlockId id, CancellationToken cancellation) =>
        (await database.Rows("SELECT content FROM $schema.blocks WHERE hash = $1", [id.ToString()], row => row.GetFieldValue<byte[]>(0), cancellation)).SingleOrDefault();

    public async Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation)
    {
        var stored = (await Hashes("hash = ANY ($1)", Names(ids), cancellation)).ToHashSet();
        return [.. ids.Where(id => !stored.Contains(id))];
    }

    public Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        database.Execute("DELETE FROM $schema.blocks WHERE hash = ANY ($1)", [Names(ids)], cancellation);

    public async Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) => [.. await Hashes("stored <= now() - $1", age, cancellation)];

    private static string[] Names(IReadOnlyList<BlockId> ids) => [.. ids.Select(id => id.ToString())];

    private Task<List<BlockId>> Hashes(string condition, object value, CancellationToken cancellation) =>
        database.Rows($"SELECT hash FROM $schema.blocks WHERE {condition}", [value], row => BlockId.Parse(row.GetString(0)), cancellation);
}
