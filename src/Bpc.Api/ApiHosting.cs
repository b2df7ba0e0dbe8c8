using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Bpc.Api;

public static class ApiHosting
{
    public static IServiceCollection AddBpcApi(this IServiceCollection services)
    {
        services.AddGrpc(options =>
        {
            options.MaxReceiveMessageSize = Limits.MessageBytes;
            options.Interceptors.Add<RequestInterceptor>();
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks().AddCheck<ReadinessCheck>("ready");
        return services;
    }

    public static void MapBpcApi(this IEndpointRouteBuilder routes)
    {
        routes.MapGrpcService<DatasetApi>();
        routes.MapGrpcService<ModelApi>();
        routes.MapGrpcService<QueryApi>();
        routes.MapGrpcService<StudyApi>();
        routes.MapGrpcService<ClusterApi>();
        routes.MapGrpcReflectionService();
        routes.MapGrpcHealthChecksService();
    }
}
