namespace Bpc.Storage;

/// <summary>
/// Immutable tables, in parts. Their id fixes their content, so concurrent uploads write the same bytes.
/// </summary>
public sealed class DatasetStore(Database database, TimeProvider time)
{
    /// <summary>Starts or refreshes an upload. True if the dataset is already whole.</summary>
    public Task<bool> Begin(string id, int parts) =>
        database.Run(sql =>
            sql.First(
                $"""
                INSERT INTO datasets (id, parts, uploaded, sealed) VALUES ({id}, {parts}, {time.Milliseconds()}, 0)
                ON CONFLICT (id) DO UPDATE SET uploaded = excluded.uploaded RETURNING sealed
                """,
                row => row.GetInt32(0) == 1
            )
        );

    /// <summary>The last part to arrive seals the dataset.</summary>
    public Task AddPart(string id, int part, byte[] content) =>
        database.Run(async sql =>
        {
            await sql.Execute(
                $"INSERT INTO dataset_parts (dataset, part, content) VALUES ({id}, {part}, {content}) ON CONFLICT DO NOTHING"
            );
            return await sql.Execute(
                $"UPDATE datasets SET sealed = 1 WHERE id = {id} AND parts = (SELECT COUNT(*) FROM dataset_parts WHERE dataset = {id})"
            );
        });

    /// <summary>Empty if there is no such dataset, or only part of it.</summary>
    public Task<List<byte[]>> Read(string id) =>
        database.Run(sql =>
            sql.Query(
                $"SELECT p.content FROM dataset_parts p JOIN datasets d ON d.id = p.dataset WHERE d.id = {id} AND d.sealed = 1 ORDER BY p.part",
                row => row.Bytes(0)!
            )
        );

    public Task<int> RemoveUnused(TimeSpan age) =>
        database.Run(sql =>
            sql.Execute(
                $"""
                DELETE FROM datasets WHERE uploaded < {time.Milliseconds() - (long)age.TotalMilliseconds}
                AND NOT EXISTS (SELECT 1 FROM model_datasets u WHERE u.dataset = datasets.id)
                AND NOT EXISTS (SELECT 1 FROM study_datasets u WHERE u.dataset = datasets.id)
                """
            )
        );
}
