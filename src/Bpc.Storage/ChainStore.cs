using Bpc.V1;

namespace Bpc.Storage;

/// <summary>The queue of chains, their checkpoints and their draws.</summary>
public sealed class ChainStore(Database database, TimeProvider time)
{
    /// <summary>A chain fails when this many silos in a row have died during its turn.</summary>
    public const int CrashLimit = 4;

    public Task<List<ChainRow>> Of(string modelId) =>
        database.Run(sql =>
            sql.Query(
                $"SELECT chain, phase, sweeps, cpu_seconds, error FROM chains WHERE model = {modelId} ORDER BY chain",
                row => new ChainRow(
                    row.GetInt32(0),
                    (ChainPhase)row.GetInt32(1),
                    row.GetInt32(2),
                    row.GetDouble(3),
                    row.Text(4)
                )
            )
        );

    /// <summary>
    /// Leases a queued chain of a running model that fits in the silo's memory beside its other leases.
    /// </summary>
    public Task<Lease?> Claim(string silo, long memory, ClaimOrder order)
    {
        var first = new Sql.Code(
            order switch
            {
                ClaimOrder.NewestModel => "m.study IS NOT NULL, m.created DESC",
                ClaimOrder.OldestModel => "m.created",
                _ => "c.queued",
            }
        );
        return database.Run(sql =>
            sql.First(
                $"""
                UPDATE chains SET phase = {ChainPhase.Leased}, silo = {silo}, lease = lease + 1
                WHERE phase = {ChainPhase.Queued} AND (model, chain) = (
                    SELECT c.model, c.chain FROM chains c JOIN models m ON m.id = c.model
                    WHERE c.phase = {ChainPhase.Queued} AND m.state = {ModelState.Running} AND m.memory <= {memory} - (
                        SELECT COALESCE(SUM(o.memory), 0) FROM chains h JOIN models o ON o.id = h.model
                        WHERE h.phase = {ChainPhase.Leased} AND h.silo = {silo})
                    ORDER BY {first}, c.sweeps, c.chain LIMIT 1 {new Sql.Code(database.SkipClaimedChains)})
                RETURNING model, chain, lease
                """,
                row => new Lease(row.GetString(0), row.GetInt32(1), row.GetInt64(2), silo)
            )
        );
    }

    /// <summary>The leases that one silo holds, or with null all of them.</summary>
    public Task<List<Lease>> Leases(string? silo = null) =>
        database.Run(sql =>
            sql.Query(
                $"SELECT model, chain, lease, silo FROM chains WHERE phase = {ChainPhase.Leased} AND silo = COALESCE({silo}, silo)",
                row => new Lease(row.GetString(0), row.GetInt32(1), row.GetInt64(2), row.GetString(3))
            )
        );

    /// <summary>Queues the chain again from its checkpoint, unless it has now reached the crash limit.</summary>
    public Task Release(Lease lease, bool crashed)
    {
        string error = $"{CrashLimit} processes in a row died while running it, perhaps for lack of memory";
        int count = crashed ? 1 : 0;
        return database.Run(sql =>
            sql.Execute(
                $"""
                UPDATE chains SET silo = NULL, crashes = crashes + {count},
                phase = CASE WHEN crashes + {count} < {CrashLimit} THEN {ChainPhase.Queued} ELSE {ChainPhase.Failed} END,
                error = CASE WHEN crashes + {count} < {CrashLimit} THEN NULL ELSE {error} END
                WHERE {HeldUnder(lease)}
                """
            )
        );
    }

    /// <summary>Null if the lease is void.</summary>
    public Task<TurnStart?> Begin(Lease lease) =>
        database.Run(sql =>
            sql.First(
                $"""
                SELECT m.name, m.target, c.checkpoint FROM chains c JOIN models m ON m.id = c.model
                WHERE {HeldUnder(lease)}
                """,
                row => new TurnStart(row.GetString(0), row.GetInt32(1), row.Bytes(2))
            )
        );

    /// <summary>
    /// Stores the draws and the checkpoint together and ends the lease. False, with nothing stored, if it is void.
    /// </summary>
    public Task<bool> Commit(Lease lease, TurnEnd end) =>
        database.Transact(async sql =>
        {
            int held = await sql.Execute(
                $"""
                UPDATE chains SET phase = {end.Phase}, silo = NULL, crashes = 0, queued = {time.Milliseconds()},
                sweeps = {end.Sweeps}, cpu_seconds = cpu_seconds + {end.CpuSeconds}, error = {end.Error},
                checkpoint = {end.Checkpoint}, tally = {end.Tally}
                WHERE {HeldUnder(lease)}
                """
            );
            if (held == 0)
            {
                return false;
            }

            foreach ((int firstDraw, byte[] content) in end.Blocks)
            {
                await sql.Execute(Insertion(lease.ModelId, lease.Chain, firstDraw, content));
            }

            return true;
        });

    /// <summary>Gives up on a chain and keeps its last checkpoint.</summary>
    public Task Fail(Lease lease, string error) =>
        database.Run(sql =>
            sql.Execute(
                $"""
                UPDATE chains SET phase = {ChainPhase.Failed}, silo = NULL, error = {error}
                WHERE {HeldUnder(lease)}
                """
            )
        );

    /// <summary>A chain's running sums for validation.</summary>
    public Task<byte[]?> ReadTally(string modelId, int chain) =>
        database.Run(sql =>
            sql.First($"SELECT tally FROM chains WHERE model = {modelId} AND chain = {chain}", row => row.Bytes(0))
        );

    public Task<long> CountQueued() =>
        database.Run(sql =>
            sql.First(
                $"SELECT COUNT(*) FROM chains c JOIN models m ON m.id = c.model WHERE c.phase = {ChainPhase.Queued} AND m.state = {ModelState.Running}",
                row => row.GetInt64(0)
            )
        );

    /// <summary>Stores draws that were made elsewhere.</summary>
    public Task AddBlock(string modelId, int chain, int firstDraw, byte[] draws) =>
        database.Run(sql => sql.Execute($"{Insertion(modelId, chain, firstDraw, draws)} ON CONFLICT DO NOTHING"));

    /// <summary>The block that starts at the given draw, or null.</summary>
    public Task<byte[]?> ReadBlock(string modelId, int chain, int firstDraw) =>
        database.Run(sql =>
            sql.First(
                $"SELECT content FROM draws WHERE model = {modelId} AND chain = {chain} AND first_draw = {firstDraw}",
                row => row.Bytes(0)
            )
        );

    /// <summary>The fence: no row of chains meets this once the lease is void.</summary>
    private static FormattableString HeldUnder(Lease lease) =>
        $"model = {lease.ModelId} AND chain = {lease.Chain} AND lease = {lease.Number} AND phase = {ChainPhase.Leased}";

    private static FormattableString Insertion(string modelId, int chain, int firstDraw, byte[] content) =>
        $"INSERT INTO draws (model, chain, first_draw, content) VALUES ({modelId}, {chain}, {firstDraw}, {content})";
}
