using System.Data.Common;
using Bpc.V1;
using Google.Protobuf;

namespace Bpc.Storage;

/// <summary>Models. A change names the version that it saw, and returns false if that is no longer current.</summary>
public sealed class ModelStore(Database database, TimeProvider time)
{
    private static readonly Sql.Code Columns = new("id, name, version, state, target, created, headline");

    public Task<ModelRow?> Find(string name) => database.Run(sql => sql.First($"SELECT {Columns} FROM models WHERE name = {name}", Read));

    public Task<List<ModelRow>> List(string after, int count) =>
        database.Run(sql => sql.Query($"SELECT {Columns} FROM models WHERE name > {after} ORDER BY name LIMIT {count}", Read));

    public Task<long> CountRunning() =>
        database.Run(sql => sql.First($"SELECT COUNT(*) FROM models WHERE state = {ModelState.Running}", row => row.GetInt64(0)));

    /// <summary>The names of running models that no chain is working for, so that their grain must act next.</summary>
    public Task<List<string>> AwaitingDecision(int count) => database.Run(sql => sql.Query(
        $"""
        SELECT name FROM models m WHERE state = {ModelState.Running} AND NOT EXISTS
        (SELECT 1 FROM chains c WHERE c.model = m.id AND c.phase IN ({ChainPhase.Queued}, {ChainPhase.Leased}))
        ORDER BY created LIMIT {count}
        """,
        row => row.GetString(0)));

    public Task<ModelDefinition?> Definition(string id) => database.Run(sql =>
        sql.First($"SELECT definition FROM models WHERE id = {id}", row => ModelDefinition.Parser.ParseFrom(row.Bytes(0))));

    public Task<ModelResult?> Result(string id) => database.Run(sql => sql.First(
        $"SELECT result FROM models WHERE id = {id} AND result IS NOT NULL", row => ModelResult.Parser.ParseFrom(row.Bytes(0))));

    /// <summary>Adds a model and queues its chains, removing the one it replaces. False if the name is taken.</summary>
    public Task<bool> Add(ModelRow model, ModelDefinition definition, int chains, long memory, ModelRow? replaced) => database.Transact(async sql =>
    {
        await sql.Execute($"DELETE FROM models WHERE id = {replaced?.Id}");
        int added = await sql.Execute(
            $"""
            INSERT INTO models ({Columns}, memory, definition) VALUES ({model.Id}, {model.Name}, {model.Version}, {model.State},
            {model.Target}, {model.Created}, {model.Headline.ToByteArray()}, {memory}, {definition.ToByteArray()}) ON CONFLICT DO NOTHING
            """);
        if (added == 0)
        {
            return false;
        }

        foreach (string dataset in SpecData.Of(definition.Resolved).Select(field => field.Data).Distinct())
        {
            await sql.Execute($"INSERT INTO model_datasets (model, dataset) VALUES ({model.Id}, {dataset})");
        }

        for (int chain = 0; chain < chains; chain++)
        {
            await sql.Execute(
                $"INSERT INTO chains (model, chain, phase, queued) VALUES ({model.Id}, {chain}, {ChainPhase.Queued}, {time.Milliseconds()})");
        }

        return true;
    });

    /// <summary>Ends a run: finished with a result, or cancelled or failed with none.</summary>
    public Task<bool> Stop(ModelRow model, ModelResult? result = null) => database.Transact(sql => Change(sql, model, result));

    /// <summary>Raises the target, and queues the chains that had reached the old one.</summary>
    public Task<bool> Extend(ModelRow model) => database.Transact(async sql =>
    {
        bool isCurrent = await Change(sql, model, null);
        await sql.Execute(
            $"UPDATE chains SET phase = {ChainPhase.Queued}, queued = {time.Milliseconds()} WHERE model = {model.Id} AND phase = {ChainPhase.AtTarget}");
        return isCurrent;
    });

    /// <summary>Queues failed chains again. One that has no checkpoint starts afresh, and will repeat its draws exactly.</summary>
    public Task<bool> Resume(ModelRow model) => database.Transact(async sql =>
    {
        bool isCurrent = await Change(sql, model, null);
        await sql.Execute(
            $"""
            DELETE FROM draws WHERE model = {model.Id} AND chain IN
            (SELECT chain FROM chains WHERE model = {model.Id} AND phase = {ChainPhase.Failed} AND checkpoint IS NULL)
            """);
        await sql.Execute(
            $"""
            UPDATE chains SET phase = {ChainPhase.Queued}, error = NULL, sweeps = CASE WHEN checkpoint IS NULL THEN 0 ELSE sweeps END
            WHERE model = {model.Id} AND phase = {ChainPhase.Failed}
            """);
        await sql.Execute($"UPDATE chains SET crashes = 0 WHERE model = {model.Id}");
        return isCurrent;
    });

    public Task<bool> Delete(string name) => database.Run(async sql => await sql.Execute($"DELETE FROM models WHERE name = {name}") > 0);

    private static async Task<bool> Change(Sql sql, ModelRow model, ModelResult? result) => 1 == await sql.Execute(
        $"""
        UPDATE models SET version = version + 1, state = {model.State}, target = {model.Target},
        headline = {model.Headline.ToByteArray()}, result = {result?.ToByteArray()} WHERE id = {model.Id} AND version = {model.Version}
        """);

    private static ModelRow Read(DbDataReader row) => new(
        row.GetString(0), row.GetString(1), row.GetInt64(2), (ModelState)row.GetInt32(3), row.GetInt32(4), row.GetInt64(5),
        ModelHeadline.Parser.ParseFrom(row.Bytes(6)));
}
