using Bpc.Grains.Datasets;
using Bpc.Grains.Scheduling;
using Bpc.Grains.Specs;
using Bpc.Storage;
using Grpc.Core;

namespace Bpc.Grains.Models;

/// <summary>The models that this silo has used lately, so that their chains share one reading of the data.</summary>
internal sealed class ModelCache(Store store, Workers workers, WorkerOptions options)
{
    private readonly RecentCache<string, StoredModel> _models = new(8 + (2 * options.Workers));

    public Task<StoredModel> Get(string id) => _models.Get(id, async () =>
    {
        ModelDefinition definition = await store.Models.Definition(id)
            ?? throw new RequestException(StatusCode.NotFound, "the model has been deleted");
        SpecTables tables = await ReadTables(definition.Resolved, definition.DatasetNames);
        return await workers.Requests.Run(() => new StoredModel(definition, ModelFactory.Build(definition, tables)));
    });

    public Task Add(string id, StoredModel model) => _models.Get(id, () => Task.FromResult(model));

    /// <summary>Reads those of a spec's datasets that exist.</summary>
    public async Task<SpecTables> ReadTables(ModelSpec spec, IReadOnlyDictionary<string, string> names)
    {
        Dictionary<string, NumericTable> tables = [];
        foreach (string id in SpecData.Of(spec).Select(field => field.Data).Distinct())
        {
            if (id.All(char.IsAsciiHexDigit) && await store.Datasets.Read(id) is { Count: > 0 } parts)
            {
                tables[id] = await workers.Requests.Run(() => DatasetUpload.Join(parts));
            }
        }

        return new SpecTables(tables, names);
    }
}
