using Bpc.Core.Posteriors;
using Bpc.Grains.Scheduling;
using Bpc.Storage;
using Grpc.Core;
using Microsoft.Extensions.Logging;

namespace Bpc.Grains.Models;

/// <summary>Decides what becomes of a model whose chains have all stopped: a result, more draws, or failure.</summary>
internal sealed class ModelConcluder(
    Store store, ModelCache models, PosteriorCache posteriors, Workers workers, IGrainFactory grains, ILogger<ModelConcluder> logger)
{
    /// <summary>Does nothing unless the model is ready. If it changes meanwhile, the store refuses the stale decision.</summary>
    public async Task Conclude(string name)
    {
        if (await store.Models.Find(name) is not { State: ModelState.Running } row)
        {
            return;
        }

        List<ChainRow> chains = await store.Chains.Of(row.Id);
        if (chains.Any(chain => chain.Phase is ChainPhase.Queued or ChainPhase.Leased))
        {
            return;
        }

        try
        {
            await Decide(row, chains);
        }
        catch (Exception error) when (RequestException.From(error)?.Code != StatusCode.Unavailable && !workers.IsStopping)
        {
            logger.Failed($"Model {row.Id}", error);
            await Fail(row, RequestException.Reason(error));
        }
    }

    private async Task Decide(ModelRow row, List<ChainRow> chains)
    {
        int[] pooled = [.. chains.Where(chain => chain.Phase == ChainPhase.AtTarget).Select(chain => chain.Chain)];
        if (chains.Count > 0 && pooled.Length == 0)
        {
            await Fail(row, $"every chain failed: {chains[0].Error}");
            return;
        }

        StoredModel stored = await models.Get(row.Id);
        ModelSummary summary = await workers.Results.Run(() => posteriors.Build(stored, row, pooled).Summary);
        if (summary.Convergence is { HasConverged: false } && stored.Sampler.NextTarget(row.Target) is { } target)
        {
            await store.Models.Extend(row with { Target = target });
            await grains.GetGrain<ISchedulerGrain>(0).Wake();
            return;
        }

        ModelResult result = await workers.Results.Run(() => ResultMapping.From(stored.Model, summary, chains));
        var headline = new ModelHeadline(row.Headline) { Converged = result.Diagnostics.Converged, PooledChains = { pooled } };
        await store.Models.Stop(row with { State = ModelState.Finished, Headline = headline }, result);
    }

    private Task<bool> Fail(ModelRow row, string reason) =>
        store.Models.Stop(row with { State = ModelState.Failed, Headline = new ModelHeadline(row.Headline) { Error = reason } });
}
