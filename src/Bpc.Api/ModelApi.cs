using Bpc.Grains;
using Bpc.Grains.Models;
using Grpc.Core;
using Microsoft.Extensions.Hosting;

namespace Bpc.Api;

internal sealed class ModelApi(IGrainFactory grains, IHostApplicationLifetime lifetime) : ModelService.ModelServiceBase
{
    public override async Task<CreateModelResponse> CreateModel(CreateModelRequest request, ServerCallContext context)
    {
        RequestCheck.RefuseUnknownFields(request.Spec, "spec");
        return new() { Status = (await Model(request.Name).Create(request)).Open() };
    }

    public override async Task WatchModel(WatchModelRequest request, IServerStreamWriter<WatchModelResponse> responseStream, ServerCallContext context)
    {
        for (ModelStatus? last = null; last is null or { State: ModelState.Running };)
        {
            // A stopping server sends its watchers elsewhere instead of waiting for their models.
            context.CancellationToken.ThrowIfCancellationRequested();
            lifetime.ApplicationStopping.ThrowIfCancellationRequested();
            ModelStatus status = (await Model(request.Name).Status(awaitChange: last is not null)).Open();
            if (!status.Equals(last))
            {
                await responseStream.WriteAsync(new() { Status = status }, context.CancellationToken);
            }

            last = status;
        }
    }

    public override async Task<GetModelResponse> GetModel(GetModelRequest request, ServerCallContext context) =>
        new() { Model = (await Model(request.Name).Result(request.OmitCoefficients)).Open() };

    public override async Task<ListModelsResponse> ListModels(ListModelsRequest request, ServerCallContext context) =>
        (await grains.GetGrain<ICatalogGrain>(0).ListModels(request.PageSize, request.PageToken)).Open();

    public override async Task<CancelModelResponse> CancelModel(CancelModelRequest request, ServerCallContext context) =>
        new() { Status = (await Model(request.Name).Cancel()).Open() };

    public override async Task<ResumeModelResponse> ResumeModel(ResumeModelRequest request, ServerCallContext context) =>
        new() { Status = (await Model(request.Name).ResumeChains()).Open() };

    public override async Task<DeleteModelResponse> DeleteModel(DeleteModelRequest request, ServerCallContext context)
    {
        await Model(request.Name).Delete(request.AllowMissing);
        return new();
    }

    private IModelGrain Model(string name) => grains.GetGrain<IModelGrain>(Names.Check(name, "name"));
}
