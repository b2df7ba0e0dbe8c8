using Bpc.Grains;
using Bpc.Grains.Models;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace Bpc.Api;

internal sealed class QueryApi(IGrainFactory grains) : QueryService.QueryServiceBase
{
    public override Task<PredictResponse> Predict(PredictRequest request, ServerCallContext context) =>
        Ask<PredictResponse>(request.Name, request);

    public override Task<GetCovarianceResponse> GetCovariance(GetCovarianceRequest request, ServerCallContext context) =>
        Ask<GetCovarianceResponse>(request.Name, request);

    public override Task<DrawFunctionsResponse> DrawFunctions(DrawFunctionsRequest request, ServerCallContext context) =>
        Ask<DrawFunctionsResponse>(request.Name, request);

    public override Task<GetSobolResponse> GetSobol(GetSobolRequest request, ServerCallContext context) =>
        Ask<GetSobolResponse>(request.Name, request);

    public override Task<GetVarianceDistributionResponse> GetVarianceDistribution(GetVarianceDistributionRequest request, ServerCallContext context) =>
        Ask<GetVarianceDistributionResponse>(request.Name, request);

    public override Task<GetOutputDistributionResponse> GetOutputDistribution(GetOutputDistributionRequest request, ServerCallContext context) =>
        Ask<GetOutputDistributionResponse>(request.Name, request);

    public override async Task ReadDraws(ReadDrawsRequest request, IServerStreamWriter<ReadDrawsResponse> responseStream, ServerCallContext context)
    {
        await foreach (Wire<ReadDrawsResponse> message in Model(request.Name).ReadDraws(request.Derived, context.CancellationToken).WithBatchSize(1))
        {
            await responseStream.WriteAsync(message.Open(), context.CancellationToken);
        }
    }

    private async Task<T> Ask<T>(string name, IMessage request)
        where T : IMessage, new() => Any.Parser.ParseFrom(await Model(name).Query(Any.Pack(request).ToByteArray())).Unpack<T>();

    private IModelGrain Model(string name) => grains.GetGrain<IModelGrain>(Names.Check(name, "name"));
}
