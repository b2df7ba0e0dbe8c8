using Bpc.Core;
using Bpc.Core.Posteriors;
using Bpc.Grains.Scheduling;
using Bpc.Grains.Specs;
using Bpc.Storage;
using Grpc.Core;

namespace Bpc.Grains.Models;

/// <summary>Turns a request into a stored, queued model.</summary>
internal sealed class ModelPlanner(
    Store store, ModelCache models, PosteriorCache posteriors, Workers workers, WorkerOptions options, IGrainFactory grains, TimeProvider time)
{
    public async Task<ModelRow> Create(CreateModelRequest request)
    {
        StoredModel stored = await Resolve(request);
        (ModelDefinition definition, Model model) = stored;
        while (true)
        {
            ModelRow? existing = await store.Models.Find(request.Name);
            if (existing is not null && await store.Models.Definition(existing.Id) is { } other
                && other.Requested.Equals(definition.Requested) && other.Borrowed.Equals(definition.Borrowed))
            {
                return existing;
            }

            if (existing is not null && !request.Replace)
            {
                throw new RequestException(
                    StatusCode.AlreadyExists, $"a different model is already named '{request.Name}'; choose another name, or replace it");
            }

            await RequireRoom(model);
            var headline = new ModelHeadline
            {
                Prior = model.Prior.Name,
                Outputs = { model.Outputs.Select(output => output.Name) },
                Warmup = model.IsExact ? 0 : stored.Sampler.Warmup,
            };
            var row = new ModelRow(
                Guid.CreateVersion7().ToString("N"), request.Name, 1, ModelState.Running, model.IsExact ? 0 : stored.Sampler.FirstTarget,
                time.GetUtcNow().ToUnixTimeMilliseconds(), headline);
            await models.Add(row.Id, stored);
            if (await store.Models.Add(row, definition, model.IsExact ? 0 : stored.Sampler.Chains, model.WorkingMemory, existing))
            {
                return row;
            }
        }
    }

    private async Task<StoredModel> Resolve(CreateModelRequest request)
    {
        ModelSpec spec = request.Spec ?? throw RequestException.Invalid("spec", "the spec is missing");
        SpecTables tables = await models.ReadTables(spec, request.DatasetNames);
        Dictionary<string, Posterior> sources = [];
        foreach (string name in SpecResolver.SourceModels(spec))
        {
            const string Field = "spec.prior.gaussian.mean_from.model";
            if (Names.Check(name, Field) == request.Name)
            {
                throw RequestException.Invalid(Field, "a model cannot take its prior from itself; give the new one another name");
            }

            ModelRow source = await store.Models.Find(name) ?? throw RequestException.Invalid(Field, $"there is no model '{name}'; fit it first");
            sources[name] = await posteriors.Get(source);
        }

        (ModelDefinition definition, Model model) = await workers.Requests.Run(() => SpecResolver.Resolve(spec, tables, sources));
        definition.DatasetNames.Add(request.DatasetNames);
        return new StoredModel(definition, model);
    }

    private async Task RequireRoom(Model model)
    {
        if (model.WorkingMemory > options.Memory
            && (model.IsExact || model.WorkingMemory > await grains.GetGrain<ISchedulerGrain>(0).LargestMemory()))
        {
            throw RequestException.Invalid(
                "spec.basis",
                $"this model needs about {model.WorkingMemory / 1e9:G3} GB for each chain, more than any silo has "
                + $"({options.Memory / 1e9:G3} GB here); use fewer terms, rows or outputs");
        }

        if (await store.Models.CountRunning() >= Limits.RunningModels)
        {
            throw new RequestException(
                StatusCode.ResourceExhausted, $"{Limits.RunningModels:N0} models are already queued; wait for some, or cancel them");
        }
    }
}
